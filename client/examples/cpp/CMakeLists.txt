cmake_minimum_required(VERSION 3.25)
project(reach_example LANGUAGES C CXX)

find_package(reach REQUIRED)
add_executable(example example.cc)
target_link_libraries(example PRIVATE reach::client)
