add_library(reach_formats STATIC
  formats/archive_members.cc
  formats/backup_file.cc
  formats/batch_file.cc
  formats/byte_source.cc
  formats/decompressor.cc
  formats/export_writer.cc
  formats/fields.cc
  formats/foreign_files.cc
  formats/graph_file.cc
  formats/graph_reading.cc
  formats/input_file.cc
  formats/line_reader.cc
  formats/operations.cc
  formats/read_ahead.cc
  formats/recognition.cc
  formats/text_input.cc
  formats/transcoder.cc
  formats/unpacker.cc
  formats/lists/adjacency.cc
  formats/lists/arrows.cc
  formats/lists/dimacs.cc
  formats/tables/column_names.cc
  formats/tables/doubts.cc
  formats/tables/graph_layout.cc
  formats/tables/matrix.cc
  formats/tables/printed_table.cc
  formats/tables/row_splitter.cc
  formats/tables/sample_rows.cc
  formats/tables/table_reader.cc
  formats/tables/table_sample.cc
  formats/projects/dbt_manifest.cc
  formats/projects/make_rules.cc
  formats/projects/package_lock.cc
  formats/projects/toml_lock.cc
  formats/documents/bill_of_materials.cc
  formats/documents/cyclonedx.cc
  formats/documents/document.cc
  formats/documents/entities.cc
  formats/documents/gml.cc
  formats/documents/json.cc
  formats/documents/json_value.cc
  formats/documents/mermaid.cc
  formats/documents/naming.cc
  formats/documents/pajek.cc
  formats/documents/spdx.cc
  formats/documents/tgf.cc
  formats/documents/xml.cc
  formats/documents/xml_parser.cc
  # Last, since cgraph's header defines macros like NOT and NIL.
  formats/documents/cgraph.cc
  formats/documents/dot.cc)
set_target_properties(reach_formats PROPERTIES UNITY_BUILD_BATCH_SIZE 30)
target_link_libraries(reach_formats PUBLIC reach_values PRIVATE absl::flat_hash_map
  BZip2::BZip2 LibArchive::LibArchive PkgConfig::json PkgConfig::parsers PkgConfig::toml
  Threads::Threads ZLIB::ZLIB)

if(REACH_CORE_ONLY)
  return()
endif()

add_library(reach_client STATIC
  lib/batch_calls.cc
  lib/connection.cc
  lib/dialing.cc
  lib/graph_calls.cc
  lib/outbox.cc
  lib/pipeline.cc
  lib/producer.cc
  lib/question_calls.cc
  lib/watch.cc)
add_library(reach::client ALIAS reach_client)
target_compile_features(reach_client PUBLIC cxx_std_20)
target_include_directories(reach_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib>)
target_link_libraries(reach_client PUBLIC reach_proto absl::flat_hash_set Threads::Threads)

add_library(reach_postgres STATIC
  postgres/database.cc
  postgres/feed.cc
  postgres/follow.cc
  postgres/follower.cc
  postgres/forget.cc
  postgres/mirror.cc
  postgres/persistence.cc
  postgres/pgoutput.cc
  postgres/publish.cc
  postgres/published_table.cc
  postgres/slot.cc
  postgres/source_table.cc
  postgres/tally.cc)
target_link_libraries(reach_postgres PUBLIC reach_client absl::flat_hash_map PkgConfig::pq)

add_library(reach_cli STATIC
  cli/backup_commands.cc
  cli/batch_spool.cc
  cli/browsing_commands.cc
  cli/cluster_command.cc
  cli/common_flags.cc
  cli/compare_command.cc
  cli/difference.cc
  cli/file_stream.cc
  cli/graph_argument.cc
  cli/graph_commands.cc
  cli/hints.cc
  cli/load_command.cc
  cli/metrics_command.cc
  cli/output.cc
  cli/edge_printer.cc
  cli/postgres_command.cc
  cli/question_commands.cc
  cli/read_commands.cc
  cli/screen.cc
  cli/sync_command.cc
  cli/syntax.cc
  cli/top_command.cc
  cli/trial_chart.cc
  cli/trouble_commands.cc
  cli/update_commands.cc
  cli/view_command.cc
  cli/watch_command.cc
  ui/json.cc)
target_link_libraries(reach_cli PUBLIC reach_client reach_formats reach_postgres reachd_embedded)

add_subdirectory(web)
add_executable(reach
  cli/command_line.cc
  cli/completion.cc
  cli/main.cc
  cli/ui_command.cc
  ui/api.cc
  ui/web_server.cc)
target_link_libraries(reach PRIVATE reach_cli reach_web CLI11::CLI11 OpenSSL::Crypto PkgConfig::http)
# CLI11 is slow to optimize, and runs once.
set_source_files_properties(cli/command_line.cc PROPERTIES COMPILE_OPTIONS -O0)
