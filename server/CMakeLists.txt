add_library(reachd_engine STATIC
  algorithms/catalog.cc
  algorithms/even_shiloach.cc
  algorithms/local.cc
  algorithms/searches.cc
  algorithms/simple_incremental.cc
  engine/answers.cc
  engine/deadlines.cc
  engine/editor.cc
  engine/editor_marks.cc
  engine/engine.cc
  engine/graph_version.cc
  engine/kind_table.cc
  engine/operation_timer.cc
  engine/resolver.cc
  engine/saved_states.cc
  engine/slot_keeper.cc
  engine/topological_order.cc
  engine/transaction.cc
  engine/version_keeper.cc
  engine/views.cc
  graph/block_pool.cc
  graph/digraph.cc
  graph/neighbor_lists.cc
  graph/vertex_names.cc
  memory/limit.cc
  memory/page_buffer.cc
  metrics/histogram.cc
  metrics/latencies.cc
  pairs/bounds.cc
  pairs/pair_index.cc)
target_link_libraries(reachd_engine PUBLIC reach_values absl::flat_hash_map absl::hash)
# In so large a unit, GCC would run out of its allowance for inlining before it got to push_back.
target_compile_options(reachd_engine PRIVATE
  $<$<AND:$<CXX_COMPILER_ID:GNU>,$<BOOL:${CMAKE_UNITY_BUILD}>>:--param=inline-unit-growth=200>)

add_library(reachd_questions STATIC
  questions/causes.cc
  questions/cycles.cc
  questions/dominators.cc
  questions/graph_image.cc
  questions/list_copy.cc
  questions/marks.cc
  questions/open_pairs.cc
  questions/paging.cc
  questions/shortest_path.cc
  questions/similar_names.cc
  questions/walker.cc)
target_link_libraries(reachd_questions PUBLIC reachd_engine)

add_library(reachd_runtime STATIC
  access/access.cc
  access/policy.cc
  cluster/placement.cc
  cluster/plan.cc
  journal/dense_updates.cc
  journal/jetstream/holes.cc
  journal/memory_store.cc
  runtime/change_feed.cc
  runtime/core_pool.cc
  runtime/expiry.cc
  runtime/graph_state.cc
  runtime/graph_writer.cc
  runtime/hosted_graph.cc
  runtime/loader.cc
  runtime/producer_table.cc
  runtime/published.cc
  runtime/query_path.cc
  runtime/registry.cc
  runtime/updates.cc
  threads/worker.cc)
target_link_libraries(reachd_runtime PUBLIC reachd_questions OpenSSL::SSL spdlog::spdlog Threads::Threads)

if(REACH_CORE_ONLY)
  return()
endif()

add_library(reachd_records STATIC journal/records.cc)
target_link_libraries(reachd_records PUBLIC reachd_runtime reach_storage_proto)

add_library(reachd_jetstream STATIC
  journal/jetstream/appender.cc
  journal/jetstream/catalog.cc
  journal/jetstream/failures.cc
  journal/jetstream/graph_records.cc
  journal/jetstream/greeting.cc
  journal/jetstream/log.cc
  journal/jetstream/lost_catalog.cc
  journal/jetstream/nats.cc
  journal/jetstream/quota.cc
  journal/jetstream/reserve.cc
  journal/jetstream/stream.cc
  journal/jetstream/stream_admin.cc
  journal/jetstream/stream_journal.cc
  journal/jetstream/stream_store.cc)
target_link_libraries(reachd_jetstream PUBLIC reachd_records PkgConfig::nats PRIVATE PkgConfig::json)

add_library(reachd_disk STATIC
  journal/rocksdb/data_folder.cc
  journal/rocksdb/database.cc
  journal/rocksdb/disk_store.cc
  journal/rocksdb/graph_log.cc
  journal/rocksdb/graph_reader.cc
  journal/rocksdb/reserve.cc)
target_link_libraries(reachd_disk PUBLIC reachd_records RocksDB::rocksdb-shared)

add_library(reachd_rpc STATIC
  rpc/batch_methods.cc
  rpc/batch_stream.cc
  rpc/caller.cc
  rpc/convert.cc
  rpc/gate.cc
  rpc/graph_methods.cc
  rpc/listing_methods.cc
  rpc/pooled_source.cc
  rpc/question_methods.cc
  rpc/rpc_server.cc
  rpc/single_request.cc
  rpc/tls_credentials.cc
  rpc/view_methods.cc
  rpc/watch_method.cc)
target_link_libraries(reachd_rpc PUBLIC reachd_runtime reach_proto gRPC::grpc++_reflection)

add_library(reachd_embedded STATIC embedded/service.cc embedded/trial.cc)
target_link_libraries(reachd_embedded PUBLIC reachd_rpc)

add_library(reachd_cluster STATIC
  cluster/balance.cc
  cluster/copies.cc
  cluster/envelope.cc
  cluster/membership.cc
  cluster/obituary.cc
  cluster/node.cc
  cluster/peers.cc
  cluster/pipe.cc
  cluster/probe.cc
  cluster/relay.cc
  cluster/router.cc
  cluster/scales.cc
  cluster/sentry.cc
  cluster/survey.cc)
target_link_libraries(reachd_cluster PUBLIC reachd_jetstream reachd_rpc)

add_executable(reachd
  daemon/address.cc
  daemon/cluster_settings.cc
  daemon/config_file.cc
  daemon/logging.cc
  daemon/main.cc
  daemon/serve_alone.cc
  daemon/serve_in_cluster.cc
  daemon/serve_metrics.cc
  daemon/settings.cc
  daemon/signals.cc
  metrics/prometheus_endpoint.cc
  metrics/prometheus_page.cc)
target_link_libraries(reachd PRIVATE reachd_cluster reachd_disk CLI11::CLI11 PkgConfig::http
  PkgConfig::toml prometheus-cpp::core ZLIB::ZLIB)
# CLI11 is slow to optimize, and runs once.
set_source_files_properties(daemon/settings.cc PROPERTIES COMPILE_OPTIONS -O0)
