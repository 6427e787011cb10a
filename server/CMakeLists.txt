add_library(reachd_engine STATIC
  algorithms/catalog.cc
  algorithms/even_shiloach.cc
  algorithms/local.cc
  algorithms/searches.cc
  algorithms/simple_incremental.cc
  engine/change_tracker.cc
  engine/editor.cc
  engine/engine.cc
  engine/graph_image.cc
  engine/operation_timer.cc
  engine/path_finder.cc
  engine/resolver.cc
  graph/block_pool.cc
  graph/neighbor_lists.cc
  graph/page_buffer.cc
  graph/vertex_names.cc
  metrics/histogram.cc
  metrics/latencies.cc)
target_link_libraries(reachd_engine PUBLIC reach_values absl::flat_hash_map absl::hash absl::node_hash_map)

add_library(reachd_runtime STATIC
  runtime/change_feed.cc
  runtime/core_pool.cc
  runtime/graph_state.cc
  runtime/hosted_graph.cc
  runtime/reads.cc
  runtime/registry.cc
  runtime/worker.cc)
target_link_libraries(reachd_runtime PUBLIC reachd_engine spdlog::spdlog Threads::Threads)

if(REACH_CORE_ONLY)
  return()
endif()

add_library(reachd_rpc STATIC
  rpc/batch_stream.cc
  rpc/convert.cc
  rpc/rpc_server.cc
  rpc/single_request.cc
  rpc/streaming_methods.cc
  rpc/unary_methods.cc
  rpc/watch_method.cc)
target_link_libraries(reachd_rpc PUBLIC reachd_runtime reach_proto gRPC::grpc++_reflection)

add_executable(reachd
  daemon/logging.cc
  daemon/main.cc
  daemon/settings.cc
  metrics/prometheus_endpoint.cc)
target_link_libraries(reachd PRIVATE reachd_rpc CLI11::CLI11 prometheus-cpp::pull)
# CLI11 is slow to optimize, and runs once.
set_source_files_properties(daemon/settings.cc PROPERTIES COMPILE_OPTIONS -O0)
