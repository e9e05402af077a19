# What `cmake --install` leaves. Its parts find each other by relative paths, so the prefix can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(staging ${PROJECT_BINARY_DIR}/to_install)

# Libraries that come from a cluster's modules are then found without LD_LIBRARY_PATH.
set_target_properties(refmap PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS refmap refmap_library refmap_core)
install(FILES api/refmap/refmap.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/refmap)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/refmap)
configure_package_config_file(cmake/refmap-config.cmake.in ${staging}/refmap-config.cmake
  INSTALL_DESTINATION ${config_folder} PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR
  NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
write_basic_package_version_file(${staging}/refmap-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${staging}/refmap-config.cmake ${staging}/refmap-config-version.cmake DESTINATION ${config_folder})

# This folder mirrors the source tree, so the launchers find their Python and the pages find their links.
set(data_folder ${CMAKE_INSTALL_DATADIR}/refmap)
install(FILES README.md CITATION.cff environment.yml DESTINATION ${data_folder})
install(DIRECTORY docs examples inputs DESTINATION ${data_folder})
install(DIRECTORY cluster DESTINATION ${data_folder} USE_SOURCE_PERMISSIONS PATTERN site.sh EXCLUDE)
install(DIRECTORY python/refmap DESTINATION ${data_folder}/python PATTERN __pycache__ EXCLUDE)
if(TARGET refmap_python)
  install(TARGETS refmap_python DESTINATION ${data_folder}/python/refmap)
endif()
install(FILES python/paraview_scene.py DESTINATION ${data_folder}/python)
install(FILES scripts/packages.txt scripts/one-machine.env DESTINATION ${data_folder}/scripts)

file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/refmap)
file(MAKE_DIRECTORY ${staging})
foreach(launcher refmap-plot refmap-paraview)
  install(PROGRAMS scripts/${launcher} DESTINATION ${data_folder}/scripts)
  file(CREATE_LINK ${bin_to_data}/scripts/${launcher} ${staging}/${launcher} SYMBOLIC)
  install(FILES ${staging}/${launcher} TYPE BIN)
endforeach()

# Debian's Python looks here, if the prefix is /usr.
set(debian_python lib/python3/dist-packages)
file(RELATIVE_PATH python_to_data ${CMAKE_INSTALL_PREFIX}/${debian_python} ${CMAKE_INSTALL_FULL_DATADIR}/refmap)
file(CREATE_LINK ${python_to_data}/python/refmap ${staging}/refmap SYMBOLIC)
install(FILES ${staging}/refmap DESTINATION ${debian_python})

# The installed job scripts start the installed program.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cluster/site.sh)
file(READ cluster/site.sh site)
file(RELATIVE_PATH cluster_to_bin ${CMAKE_INSTALL_FULL_DATADIR}/refmap/cluster ${CMAKE_INSTALL_FULL_BINDIR})
string(REPLACE ../build/portable/bin/refmap ${cluster_to_bin}/refmap site "${site}")
file(WRITE ${staging}/site.sh "${site}")
install(FILES ${staging}/site.sh DESTINATION ${data_folder}/cluster)
