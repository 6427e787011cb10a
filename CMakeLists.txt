cmake_minimum_required(VERSION 3.25)
project(reachd VERSION 0.1.0 LANGUAGES C CXX)

option(REACH_BUILD_TESTS "Build the tests" ON)
option(REACH_CORE_ONLY "Build only what needs no gRPC, as the sanitizer builds do" OFF)
option(REACH_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Nearly all compile time goes into the headers of gRPC, Abseil and GoogleTest. Compiling a target's
# sources together reads them once, so file-local names must be unique within a target.
option(CMAKE_UNITY_BUILD "Compile each target's sources together" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

# Designated initializers leave out fields on purpose.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${REACH_WARNINGS_AS_ERRORS}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees faults in std::string and std::stop_source that are not there.
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()
add_compile_definitions(REACH_VERSION="${PROJECT_VERSION}")
add_link_options(LINKER:--as-needed)
include_directories(${PROJECT_SOURCE_DIR})

find_package(Threads REQUIRED)
find_package(LibArchive REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
if(NOT REACH_CORE_ONLY)
  find_package(Protobuf MODULE REQUIRED)
  find_package(gRPC CONFIG REQUIRED)
  find_package(CLI11 CONFIG REQUIRED)
  find_package(prometheus-cpp CONFIG REQUIRED)
  find_package(RocksDB CONFIG REQUIRED)
  # Debian's CMake package for nats.c is broken.
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)
endif()

add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)
if(NOT REACH_CORE_ONLY)
  add_subdirectory(tests/bench)
  add_custom_target(programs DEPENDS reachd reach reach-bench reach-generate)
  add_subdirectory(deploy/package)
endif()
if(REACH_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
