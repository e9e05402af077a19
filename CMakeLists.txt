cmake_minimum_required(VERSION 3.21)
project(refmap VERSION 0.1.0 DESCRIPTION "Soft solids in incompressible fluids" LANGUAGES C CXX)

option(REFMAP_NATIVE "Tune for the build machine; the program then refuses to start on older processors" ON)
option(REFMAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(REFMAP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(REFMAP_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "refmap needs HDF5 built with MPI, but found a serial one in ${HDF5_INCLUDE_DIRS}. Set HDF5_ROOT.")
endif()
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(muparser REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)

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
if(REFMAP_SANITIZE)
  target_compile_options(refmap_options INTERFACE -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(refmap_options INTERFACE -fsanitize=address,undefined)
endif()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
include(cmake/embed_inputs.cmake)
add_library(refmap_core STATIC ${library_sources} ${embedded_inputs})
target_include_directories(refmap_core PUBLIC include)
target_compile_definitions(refmap_core PRIVATE REFMAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(refmap_core
  PUBLIC refmap_options MPI::MPI_CXX PkgConfig::PETSC PkgConfig::FFTW HDF5::HDF5 fmt::fmt
         tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json
  PRIVATE muparser::muparser)

file(GLOB app_sources CONFIGURE_DEPENDS apps/refmap/*.cpp)
add_executable(refmap ${app_sources})
target_link_libraries(refmap PRIVATE refmap_core CLI11::CLI11)

# A program of its own, so that refmap pays nothing for the counting. scripts/predict-scaling runs it.
add_executable(count_messages apps/count_messages/main.cpp apps/count_messages/traffic.cpp)
target_link_libraries(count_messages PRIVATE refmap_core)

# A link, so that the launcher finds its package in the source tree.
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scripts/refmap-plot ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/refmap-plot SYMBOLIC)

if(REFMAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
