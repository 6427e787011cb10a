# Bundles the page, and turns it into a C++ source file.
find_program(ESBUILD esbuild REQUIRED)
set(REACH_NODE_PATH /usr/share/nodejs CACHE STRING "Where dagre and d3-hierarchy are")

file(GLOB sources CONFIGURE_DEPENDS src/*)
add_custom_command(OUTPUT assets.cc
  COMMAND ${CMAKE_COMMAND} -E env NODE_PATH=${REACH_NODE_PATH}
    ${ESBUILD} ${CMAKE_CURRENT_SOURCE_DIR}/src/main.ts ${CMAKE_CURRENT_SOURCE_DIR}/src/style.css
    --bundle --minify --target=es2021 --charset=utf8 --log-level=warning --outdir=.
  COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/src/index.html index.html
  COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${sources} embed.cmake
  VERBATIM)
add_library(reach_web STATIC ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)
set_target_properties(reach_web PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
