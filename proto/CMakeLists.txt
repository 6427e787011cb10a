# The API's values in C++, for both ends, and the helpers that they need.
add_library(reach_values STATIC
  cpp/base/text.cc
  cpp/reach/batch.cc
  cpp/reach/batch_decoder.cc
  cpp/reach/batch_encoder.cc
  cpp/reach/joined_names.cc
  cpp/reach/kinds.cc
  cpp/reach/vertex.cc)
target_include_directories(reach_values PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp>)
target_link_libraries(reach_values PUBLIC absl::cord absl::statusor absl::strings fmt::fmt)

if(REACH_CORE_ONLY)
  return()
endif()

set(generated ${CMAKE_CURRENT_BINARY_DIR}/reach/v1/reach)
add_custom_command(
  OUTPUT ${generated}.pb.cc ${generated}.pb.h ${generated}.grpc.pb.cc ${generated}.grpc.pb.h
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
          --cpp_out=${CMAKE_CURRENT_BINARY_DIR} --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> reach/v1/reach.proto
  DEPENDS reach/v1/reach.proto)
add_library(reach_proto STATIC ${generated}.pb.cc ${generated}.grpc.pb.cc)
target_include_directories(reach_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(reach_proto PUBLIC reach_values protobuf::libprotobuf gRPC::grpc++)
target_compile_options(reach_proto PRIVATE -w -O1)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/reach/storage/v1)
set(storage_protos reach/storage/v1/cluster.proto reach/storage/v1/storage.proto)
add_custom_command(
  OUTPUT ${generated}/cluster.pb.cc ${generated}/cluster.pb.h
         ${generated}/storage.pb.cc ${generated}/storage.pb.h
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR}
          ${storage_protos}
  DEPENDS ${storage_protos})
add_library(reach_storage_proto STATIC ${generated}/cluster.pb.cc ${generated}/storage.pb.cc)
set_target_properties(reach_storage_proto PROPERTIES UNITY_BUILD OFF)
target_include_directories(reach_storage_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(reach_storage_proto PUBLIC protobuf::libprotobuf)
target_compile_options(reach_storage_proto PRIVATE -w -O1)
