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
    unit/parameters_test.cc
    unit/semantics_test.cc
    unit/storage_test.cc
  LIBRARIES reachd_engine)

reach_add_tests(runtime_tests
  SOURCES
    unit/reads_test.cc
    unit/runtime_test.cc
    unit/watch_test.cc
  LIBRARIES reachd_runtime)

reach_add_tests(format_tests
  SOURCES
    unit/operations_file_test.cc
    unit/text_test.cc
  LIBRARIES reach_formats reachd_engine)

if(REACH_CORE_ONLY)
  return()
endif()

reach_add_tests(codec_tests
  SOURCES unit/batch_codec_test.cc
  LIBRARIES reach_proto reachd_engine)
