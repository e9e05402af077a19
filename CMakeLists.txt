cmake_minimum_required(VERSION 3.21)
project(refmap VERSION 0.1.0 DESCRIPTION "Soft solids in incompressible fluids" LANGUAGES C CXX)

option(REFMAP_NATIVE "Tune for the build machine; the program then refuses to start on older processors"
  ${PROJECT_IS_TOP_LEVEL})
option(REFMAP_FFTW "Use FFTW, which is under the GPL, for the direct pressure solve" ON)
option(REFMAP_INSTALL "Install the program, the library and their files" ${PROJECT_IS_TOP_LEVEL})
option(REFMAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(REFMAP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(REFMAP_WERROR "Treat compiler warnings as errors" OFF)
set(REFMAP_PETSC_MODULE PETSc CACHE STRING "The name of PETSc for pkg-config; Debian's with 64-bit indices is PETSc64")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(MPI_CXX_SKIP_MPICXX ON)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  message(WARNING "Without a build type refmap is not optimised, and very slow. Pass -DCMAKE_BUILD_TYPE=Release.")
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and newer CMake would preprocess every file to find that out

find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(refmap_petsc REQUIRED IMPORTED_TARGET ${REFMAP_PETSC_MODULE}>=3.18)
set(fftw_libraries "")
if(REFMAP_FFTW)
  pkg_check_modules(refmap_fftw IMPORTED_TARGET fftw3)
  if(refmap_fftw_FOUND)
    set(fftw_libraries ${refmap_fftw_LINK_LIBRARIES})
  else()
    message(WARNING "FFTW was not found, so refmap will solve for the pressure by multigrid, which is slower. "
      "Install FFTW and let PKG_CONFIG_PATH lead to fftw3.pc, or choose to do without it by -DREFMAP_FFTW=OFF.")
  endif()
endif()
include(cmake/find_hdf5.cmake)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(muparser REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
include(cmake/find_lapack.cmake)

add_library(refmap_options INTERFACE)
target_compile_features(refmap_options INTERFACE cxx_std_20)
# Without contraction to fused multiply-adds, a cell's result is the same in a loop's vector body and in its
# remainder, so it does not depend on where a rank's rows begin.
target_compile_options(refmap_options INTERFACE
  -Wall -Wextra -Wshadow -fopenmp-simd -ffp-contract=off -fno-math-errno -fno-trapping-math)
if(REFMAP_NATIVE)
  target_compile_options(refmap_options INTERFACE -march=native)
endif()
if(REFMAP_WERROR)
  target_compile_options(refmap_options INTERFACE -Werror)
endif()
set(sanitizer_flag "")
if(REFMAP_SANITIZE)
  set(sanitizer_flag -fsanitize=address,undefined)
  target_compile_options(refmap_options INTERFACE ${sanitizer_flag} -fno-sanitize-recover=all)
  target_link_options(refmap_options INTERFACE ${sanitizer_flag})
endif()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
if(NOT fftw_libraries)
  list(FILTER library_sources EXCLUDE REGEX "/src/pressure/fft/(fft_poisson|line_transform)\\.cpp$")
  set_source_files_properties(src/output/summary.cpp src/pressure/preconditioners.cpp
    PROPERTIES COMPILE_DEFINITIONS REFMAP_WITHOUT_FFTW)
endif()
include(cmake/embed_inputs.cmake)
add_library(refmap_core STATIC ${library_sources} ${embedded_inputs})
# Fit for a shared library, such as the Python module. With its symbols hidden, calls cost what they do in a program.
set(shareable POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
set_target_properties(refmap_core PROPERTIES ${shareable})
target_include_directories(refmap_core PUBLIC include)
target_compile_definitions(refmap_core PRIVATE REFMAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(refmap_core
  PUBLIC refmap_options MPI::MPI_CXX PkgConfig::refmap_petsc HDF5::HDF5 fmt::fmt
         tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json
  PRIVATE muparser::muparser PNG::PNG ZLIB::ZLIB ${lapack_libraries})
if(fftw_libraries)
  target_link_libraries(refmap_core PRIVATE PkgConfig::refmap_fftw)
endif()
# Most files take longer to parse these than to compile themselves.
set(common_headers <algorithm> <cmath> <filesystem> <fstream> <functional> <map> <memory> <numbers> <optional> <set>
  <span> <string> <variant> <vector> <fmt/format.h> <mpi.h>)
if(CMAKE_CXX_COMPILER_LAUNCHER AND NOT DEFINED CMAKE_DISABLE_PRECOMPILE_HEADERS)
  set_target_properties(refmap_core PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)  # ccache would cache nothing
endif()
target_precompile_headers(refmap_core PRIVATE ${common_headers})

# The public library. The core is private to it, so that neither its headers nor its flags reach other projects.
add_library(refmap_library STATIC api/refmap.cpp)
add_library(refmap::refmap ALIAS refmap_library)
set_target_properties(refmap_library PROPERTIES OUTPUT_NAME refmap POSITION_INDEPENDENT_CODE ON)
target_include_directories(refmap_library PUBLIC api)
target_compile_features(refmap_library PUBLIC cxx_std_17)
target_link_libraries(refmap_library PUBLIC MPI::MPI_CXX PRIVATE refmap_core)

if(PROJECT_IS_TOP_LEVEL OR REFMAP_INSTALL OR REFMAP_TESTS)
  find_package(CLI11 REQUIRED)
  file(GLOB app_sources CONFIGURE_DEPENDS apps/refmap/*.cpp)
  add_executable(refmap ${app_sources})
  target_link_libraries(refmap PRIVATE refmap_core CLI11::CLI11)
  # CLI11 is all headers, and would be compiled again for each command.
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(refmap PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL)
  # A program of its own, so that refmap pays nothing for the counting. scripts/predict-scaling runs it.
  add_executable(count_messages apps/count_messages/main.cpp apps/count_messages/traffic.cpp)
  target_link_libraries(count_messages PRIVATE refmap_core)

  # A link, so that the launcher finds its package in the source tree.
  file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scripts/refmap-plot ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/refmap-plot SYMBOLIC)

  include(cmake/python.cmake)
endif()

if(REFMAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(REFMAP_INSTALL)
  include(cmake/install.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/package.cmake)
  endif()
endif()
