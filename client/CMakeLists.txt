add_library(reach_formats STATIC
  formats/backup_file.cc
  formats/batch_file.cc
  formats/column_names.cc
  formats/export_writer.cc
  formats/fields.cc
  formats/graph_file.cc
  formats/graph_layout.cc
  formats/input_file.cc
  formats/line_reader.cc
  formats/operations.cc
  formats/other_formats.cc
  formats/table_sample.cc
  formats/text_input.cc
  formats/transcoder.cc
  formats/unpacker.cc)
target_link_libraries(reach_formats PUBLIC reach_values LibArchive::LibArchive ZLIB::ZLIB)

if(REACH_CORE_ONLY)
  return()
endif()

add_library(reach_client STATIC
  lib/client.cc
  lib/connection.cc
  lib/pipeline.cc
  lib/producer.cc
  lib/watch.cc)
add_library(reach::client ALIAS reach_client)
target_compile_features(reach_client PUBLIC cxx_std_20)
target_include_directories(reach_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib>)
target_link_libraries(reach_client PUBLIC reach_proto absl::flat_hash_set Threads::Threads)

add_library(reach_cli STATIC
  cli/backup_commands.cc
  cli/cluster_command.cc
  cli/compare_command.cc
  cli/file_stream.cc
  cli/graph_commands.cc
  cli/json.cc
  cli/metrics_command.cc
  cli/output.cc
  cli/read_commands.cc
  cli/screen.cc
  cli/sync_command.cc
  cli/top_command.cc
  cli/trial.cc
  cli/trial_chart.cc
  cli/update_commands.cc)
target_link_libraries(reach_cli PUBLIC reach_client reach_formats reachd_engine)

add_executable(reach cli/arguments.cc cli/main.cc)
target_link_libraries(reach PRIVATE reach_cli CLI11::CLI11)
# CLI11 is slow to optimize, and runs once.
set_source_files_properties(cli/arguments.cc PROPERTIES COMPILE_OPTIONS -O0)
