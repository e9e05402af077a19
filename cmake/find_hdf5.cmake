# Finds HDF5, and makes sure that it was built with MPI.
set(HDF5_PREFER_PARALLEL ON)
if(PROJECT_BINARY_DIR MATCHES " ")
  # CMake asks h5pcc, which fails in a folder whose path has a space. It then searches, but not where Debian puts HDF5.
  pkg_check_modules(refmap_hdf5 QUIET hdf5-openmpi)
  list(APPEND CMAKE_INCLUDE_PATH ${refmap_hdf5_INCLUDE_DIRS})
  list(APPEND CMAKE_LIBRARY_PATH ${refmap_hdf5_LIBRARY_DIRS})
  unset(HDF5_IS_PARALLEL CACHE)  # or the failure is taken for a second, serial HDF5
endif()
find_package(HDF5 REQUIRED COMPONENTS C)

# The header is asked, since HDF5 2 renamed the variable from which CMake sets HDF5_IS_PARALLEL.
include(CheckSymbolExists)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_INCLUDES ${HDF5_INCLUDE_DIRS})
set(CMAKE_REQUIRED_QUIET ON)
unset(REFMAP_HDF5_HAS_MPI CACHE)  # HDF5_ROOT may have changed
check_symbol_exists(H5_HAVE_PARALLEL H5pubconf.h REFMAP_HDF5_HAS_MPI)
cmake_pop_check_state()
if(NOT REFMAP_HDF5_HAS_MPI)
  message(FATAL_ERROR "refmap needs HDF5 built with MPI, but found a serial one in ${HDF5_INCLUDE_DIRS}. Set HDF5_ROOT.")
endif()
