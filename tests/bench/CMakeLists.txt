add_executable(reach-generate generate.cc)

add_executable(reach-bench
  cluster_bench.cc
  durability_bench.cc
  engine_bench.cc
  impact_bench.cc
  local_cluster.cc
  main.cc
  many_graphs_bench.cc
  postgres_bench.cc
  processes.cc
  search_bench.cc
  steady_bench.cc
  stream_bench.cc
  trouble_bench.cc
  unary_bench.cc
  versus.cc
  waits_bench.cc
  workload.cc)
target_link_libraries(reach-bench PRIVATE reach_cli reachd_jetstream CLI11::CLI11 OpenSSL::Crypto)
target_compile_options(reach-bench PRIVATE -Og)  # What it times lies in the libraries.
set_source_files_properties(search_bench.cc PROPERTIES COMPILE_OPTIONS -O3)  # But for this one.
add_dependencies(reach-bench reachd reach)
