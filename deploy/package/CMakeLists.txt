# What `cmake --install` and the Debian packages hold.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The programs.
install(TARGETS reachd reach COMPONENT runtime)
install(FILES ${PROJECT_SOURCE_DIR}/proto/reach/v1/reach.proto
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/reach/v1 COMPONENT runtime)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/deploy/monitoring
  DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT runtime)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT runtime)
install(FILES reachd.service reach-postgres@.service DESTINATION lib/systemd/system COMPONENT runtime)
install(FILES reachd.toml DESTINATION ${CMAKE_INSTALL_FULL_SYSCONFDIR}/reachd COMPONENT runtime)
foreach(program IN ITEMS reach reachd)
  set(page ${CMAKE_CURRENT_BINARY_DIR}/${program}.1.gz)
  add_custom_command(OUTPUT ${page}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual-page $<TARGET_FILE:${program}> ${page}
    DEPENDS ${program} manual-page)
  add_custom_target(${program}_manual ALL DEPENDS ${page})
  add_dependencies(programs ${program}_manual)
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT runtime)
  install(FILES completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT runtime)
  install(FILES completion.fish RENAME ${program}.fish
    DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d COMPONENT runtime)
endforeach()
install(FILES completion.zsh RENAME _reach
  DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions COMPONENT runtime)

# The C++ client, as the CMake package "reach".
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/reach)
set_target_properties(reach_client PROPERTIES EXPORT_NAME client)
install(TARGETS reach_client reach_proto reach_values EXPORT reach-targets COMPONENT dev
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT reach-targets NAMESPACE reach:: DESTINATION ${package_dir} COMPONENT dev)
write_basic_package_version_file(reach-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES reach-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/reach-config-version.cmake
  DESTINATION ${package_dir} COMPONENT dev)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/client/lib/reach
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} COMPONENT dev)
set(values batch.h details.h kinds.h vertex.h vertex_list.h)
list(TRANSFORM values PREPEND ${PROJECT_SOURCE_DIR}/proto/cpp/reach/)
install(FILES ${values} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/reach COMPONENT dev)
install(FILES ${PROJECT_BINARY_DIR}/proto/reach/v1/reach.pb.h
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/reach/v1 COMPONENT dev)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The reachd maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Exact reachability in changing directed graphs")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME reachd)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The reachd server and the reach command.")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION database)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS "adduser, procps")  # The unit reloads with /bin/kill.
set(CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(CPACK_DEBIAN_DEV_PACKAGE_NAME libreach-dev)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The C++ client library of reachd.")
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS
  "libabsl-dev, libfmt-dev, libgrpc++-dev, libprotobuf-dev, libssl-dev, pkg-config, protobuf-compiler-grpc")
include(CPack)
