add_executable(reach-generate generate.cc)

add_executable(reach-bench
  durability_bench.cc
  engine_bench.cc
  main.cc
  processes.cc
  steady_bench.cc
  stream_bench.cc
  unary_bench.cc
  versus.cc
  workload.cc)
target_link_libraries(reach-bench PRIVATE reach_cli CLI11::CLI11 OpenSSL::Crypto)
target_compile_options(reach-bench PRIVATE -Og)  # What it times lies in the libraries.
add_dependencies(reach-bench reachd reach)
