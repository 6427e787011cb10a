find_package(GTest CONFIG REQUIRED)

function(reach_add_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  target_compile_options(${name} PRIVATE -Og)
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

reach_add_tests(engine_tests
  SOURCES
    unit/large_model_test.cc
    unit/local_cliffs_test.cc
    unit/metrics_test.cc
    unit/model_test.cc
    unit/pairs_test.cc
    unit/parameters_test.cc
    unit/semantics_test.cc
    unit/storage_test.cc
    unit/transaction_test.cc
  LIBRARIES reachd_questions)

reach_add_tests(runtime_tests
  SOURCES
    unit/dense_updates_test.cc
    unit/empty_batch_test.cc
    unit/history_test.cc
    unit/holes_test.cc
    unit/kinded_model_test.cc
    unit/kinds_test.cc
    unit/limits_test.cc
    unit/placement_test.cc
    unit/plan_test.cc
    unit/questions_test.cc
    unit/reads_test.cc
    unit/runtime_test.cc
    unit/trouble_test.cc
    unit/versions_test.cc
    unit/views_test.cc
    unit/watch_test.cc
  LIBRARIES reachd_runtime)

reach_add_tests(format_tests
  SOURCES
    unit/document_test.cc
    unit/file_kinds_test.cc
    unit/graph_file_test.cc
    unit/operations_file_test.cc
    unit/table_test.cc
    unit/text_test.cc
    unit/tool_output_test.cc
  LIBRARIES reach_formats reachd_engine)

# Only Clang can link it; other builds compile it, for the warnings and the linter.
add_library(fuzz_targets OBJECT fuzz/fuzz_targets.cc)
target_link_libraries(fuzz_targets PUBLIC reach_formats reachd_runtime)
if(CMAKE_CXX_FLAGS_DEBUG MATCHES fuzzer-no-link)
  add_executable(reach-fuzz)
  target_link_libraries(reach-fuzz PRIVATE fuzz_targets -fsanitize=fuzzer)
endif()

if(REACH_CORE_ONLY)
  return()
endif()

# A test builds the example against the installed package; this is for the warnings and the linter.
add_library(cpp_example OBJECT ../client/examples/cpp/example.cc)
target_link_libraries(cpp_example PRIVATE reach::client)

reach_add_tests(disk_tests
  SOURCES unit/disk_test.cc
  LIBRARIES reachd_disk)

reach_add_tests(codec_tests
  SOURCES unit/batch_codec_test.cc unit/nats_failures_test.cc unit/outbox_test.cc
    unit/postgres_test.cc
  LIBRARIES reach_postgres reachd_jetstream)
