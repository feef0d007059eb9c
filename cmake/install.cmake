# What `cmake --install` copies, and the Debian package made of it.
include(CMakePackageConfigHelpers)

set(manual ${PROJECT_BINARY_DIR}/cli)
set(share ${CMAKE_INSTALL_DATADIR})
install(TARGETS episeries)
install(FILES ${manual}/episeries.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manual}/episeries.bash DESTINATION ${share}/bash-completion/completions
        RENAME episeries)
install(FILES ${manual}/episeries.fish DESTINATION ${share}/fish/vendor_completions.d)
# Debian's zsh looks in a different folder under /usr than under /usr/local.
if(CMAKE_INSTALL_PREFIX STREQUAL /usr)
  install(FILES ${manual}/_episeries DESTINATION ${share}/zsh/vendor-completions)
else()
  install(FILES ${manual}/_episeries DESTINATION ${share}/zsh/site-functions)
endif()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ ${PROJECT_SOURCE_DIR}/examples TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/episeries)
set_target_properties(episeries_shared PROPERTIES EXPORT_NAME episeries)
set_target_properties(episeries_static PROPERTIES EXPORT_NAME static)
install(FILES ${PROJECT_SOURCE_DIR}/include/episeries.h TYPE INCLUDE)
install(TARGETS episeries_shared episeries_static EXPORT episeries)
install(EXPORT episeries NAMESPACE episeries:: FILE episeriesConfig.cmake
        DESTINATION ${package_dir})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/episeriesConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/episeriesConfigVersion.cmake DESTINATION ${package_dir})

# The .pc file finds its prefix from its own place, so `--install --prefix` needs no new one.
file(RELATIVE_PATH prefix_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH includes_from_prefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(RELATIVE_PATH libraries_from_prefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
string(REGEX REPLACE "/$" "" prefix_from_pc ${prefix_from_pc})
list(TRANSFORM epi_dependencies REPLACE "^([^/]+)$" "-l\\1" OUTPUT_VARIABLE private_libraries)
list(JOIN private_libraries " " private_libraries)
configure_file(${CMAKE_CURRENT_LIST_DIR}/episeries.pc.in ${PROJECT_BINARY_DIR}/episeries.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/episeries.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The episeries authors")
set(CPACK_PACKAGE_DESCRIPTION
    "A command line and a C library that solve, analyse, sweep and fit epidemic\nmodels, with the error controlled in every compartment.")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ
    GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS fonts-liberation)
include(CPack)
