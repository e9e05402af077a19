# The Debian package that `cpack` makes.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The refmap developers")
set(CPACK_PACKAGE_DESCRIPTION "An MPI-parallel solver that uses the reference map technique, in 2D and 3D.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# To the shared libraries come mpirun and the needs of the Python package. Only users of the C++ library need the rest.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/packages.txt)
file(STRINGS scripts/packages.txt plot_packages REGEX "^plot +python3-")
list(TRANSFORM plot_packages REPLACE "^plot +([^ ]+).*" "\\1")
list(JOIN plot_packages ", " plot_packages)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3 (>= 3.11), ${plot_packages}")
string(TOLOWER ${REFMAP_PETSC_MODULE} petsc_name)
set(link_packages g++ cmake libopenmpi-dev lib${petsc_name}-real-dev libhdf5-openmpi-dev libfmt-dev libtomlplusplus-dev
  libmuparser-dev libpng-dev zlib1g-dev)
if(fftw_libraries)
  list(APPEND link_packages libfftw3-dev)
endif()
list(JOIN link_packages ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview, python3-mpi4py")

# Python writes its byte code beside the package, and dpkg would leave that behind.
file(WRITE ${staging}/prerm "#!/bin/sh\nfind /usr/share/refmap -name __pycache__ -prune -exec rm -r {} +\n")
file(CHMOD ${staging}/prerm PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${staging}/prerm)

set(CPACK_REFMAP_NATIVE ${REFMAP_NATIVE})
set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_SOURCE_DIR}/cmake/refuse_native_package.cmake)
include(CPack)
