find_package(GTest REQUIRED)

# What `scripts/test --quick` builds and runs: something of every module.
set(quick_sources support/main.cpp parallel/error_test.cpp grid/exchange_test.cpp geometry/shapes_test.cpp
  model/expression_test.cpp pressure/solver_test.cpp flow/fluid_test.cpp solid/reference_map_test.cpp
  simulation/soft_body_test.cpp measure/readings_test.cpp case/case_file_test.cpp output/checkpoint_test.cpp
  run/output_times_test.cpp study/richardson_test.cpp)
add_library(refmap_test_base OBJECT ${quick_sources})
target_include_directories(refmap_test_base PUBLIC .)
target_compile_definitions(refmap_test_base PUBLIC REFMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(refmap_test_base PUBLIC $<$<CONFIG:Release>:-O1>)  # compiles sooner; the library does the work
target_link_libraries(refmap_test_base PUBLIC refmap_core GTest::gtest GTest::gmock)
target_precompile_headers(refmap_test_base PRIVATE ${common_headers} <gmock/gmock.h> <gtest/gtest.h>)
add_executable(refmap_quick_tests)
target_link_libraries(refmap_quick_tests PRIVATE refmap_test_base)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM test_sources ${quick_sources})
add_executable(refmap_tests ${test_sources})
target_link_libraries(refmap_tests PRIVATE refmap_test_base)
target_precompile_headers(refmap_tests REUSE_FROM refmap_test_base)
# Only the test of the public library sees its header.
target_sources(refmap_tests PRIVATE $<TARGET_OBJECTS:refmap_library>)
set_source_files_properties(api/refmap_test.cpp PROPERTIES INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/api)

set(environment_file ${PROJECT_SOURCE_DIR}/scripts/one-machine.env)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${environment_file})
file(STRINGS ${environment_file} test_environment REGEX "^[A-Z]")
set(test_timeout 600)
if(REFMAP_SANITIZE)
  list(APPEND test_environment REFMAP_SANITIZED=1 ASAN_OPTIONS=detect_leaks=0)  # Open MPI leaks
endif()
if(REFMAP_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(test_timeout 3600)
endif()

# Starting MPI takes longer than most tests, so one launch runs all that the filter selects.
function(add_mpi_test name program ranks filter)
  add_test(NAME ${name}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${program}> --gtest_filter=${filter})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${test_environment}" PROCESSORS ${ranks} TIMEOUT ${test_timeout}
    FAIL_REGULAR_EXPRESSION "Running 0 tests" ${ARGN})
endfunction()

# The second pattern matches parameterised suites, whose names follow a prefix.
set(slow_suites "Slow*:*/Slow*.*")
foreach(ranks 1 2)
  add_mpi_test(unit_on_${ranks} refmap_tests ${ranks} "-${slow_suites}")
endforeach()
# Thousands of steps on a small grid take long where ranks outnumber cores.
foreach(ranks 3 4)
  add_mpi_test(unit_on_${ranks} refmap_tests ${ranks} "-${slow_suites}:Long*")
endforeach()
add_mpi_test(ranks_on_6 refmap_tests 6 "Ranks*:*/Ranks*.*")
add_mpi_test(slow_on_2 refmap_tests 2 "${slow_suites}" LABELS slow TIMEOUT 7200)
add_mpi_test(quick_on_2 refmap_quick_tests 2 "-${slow_suites}:Long*" LABELS quick)

add_executable(follow_bodies ../examples/follow_bodies.cpp)
target_link_libraries(follow_bodies PRIVATE refmap::refmap refmap_options)
add_test(NAME example COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:follow_bodies>
  ${PROJECT_SOURCE_DIR}/inputs/disc_in_vortex.toml domain.cells=[32,32] time.end=0.2)
set_tests_properties(example PROPERTIES ENVIRONMENT "${test_environment}" PROCESSORS 2 TIMEOUT ${test_timeout})

# The system's interpreter is the one that sees the system's Python packages.
find_program(REFMAP_PYTHON python3 HINTS /usr/bin)
file(GLOB cli_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS cli_tests)
  cmake_path(GET script STEM module)
  string(REGEX REPLACE "^test_" "cli_" name ${module})
  add_test(NAME ${name} COMMAND ${REFMAP_PYTHON} -B -m unittest --verbose ${module}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/cli)
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${test_environment};REFMAP=$<TARGET_FILE:refmap>;MPIEXEC=${MPIEXEC_EXECUTABLE}"
    PROCESSORS 2 TIMEOUT ${test_timeout} FAIL_REGULAR_EXPRESSION "Ran 0 tests")
endforeach()
