find_package(GTest REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(refmap_tests ${test_sources})
target_include_directories(refmap_tests PRIVATE .)
target_compile_definitions(refmap_tests PRIVATE REFMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(refmap_tests PRIVATE $<$<CONFIG:Release>:-O1>)  # compiles sooner; the library does the work
target_link_libraries(refmap_tests PRIVATE refmap_core GTest::gtest GTest::gmock)
