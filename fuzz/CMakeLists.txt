# A project of its own, which scripts/fuzz builds with Clang: the readers alone, and a fuzzer for each.
cmake_minimum_required(VERSION 3.21)
project(refmap_fuzz LANGUAGES CXX)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(muparser REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
file(GLOB sources CONFIGURE_DEPENDS ${root}/src/case/*.cpp ${root}/src/model/*.cpp)
file(GLOB geometry CONFIGURE_DEPENDS ${root}/src/geometry/*.cpp)
add_library(readers STATIC ${sources} ${geometry} scratch.cpp
  ${root}/src/parallel/communicator.cpp ${root}/src/parallel/error.cpp ${root}/src/solid/activity.cpp
  ${root}/src/grid/allocator.cpp ${root}/src/study/verify/columns.cpp)
target_include_directories(readers PUBLIC ${root}/include)
target_compile_features(readers PUBLIC cxx_std_20)
target_compile_definitions(readers PUBLIC FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION _GLIBCXX_ASSERTIONS)
target_compile_options(readers PUBLIC -O1 -gline-tables-only -ffp-contract=off ${sanitizers} -fsanitize=fuzzer-no-link)
target_link_options(readers PUBLIC ${sanitizers} -fsanitize=fuzzer)
target_link_libraries(readers
  PUBLIC MPI::MPI_CXX fmt::fmt tomlplusplus::tomlplusplus muparser::muparser PNG::PNG ZLIB::ZLIB)
# Tracing comparisons helps to guess keywords, but only slows arithmetic.
set_source_files_properties(${geometry} PROPERTIES COMPILE_OPTIONS -fno-sanitize-coverage=trace-cmp)
# scratch.cpp takes the place of this function, and keeps fuzzed cases from reading the machine's files.
set_source_files_properties(${root}/src/case/user_file.cpp PROPERTIES COMPILE_DEFINITIONS read_bytes=read_any_bytes)


add_library(mutator OBJECT mutator.cpp)
target_compile_features(mutator PRIVATE cxx_std_20)

foreach(reader case polygon stl png reference)
  add_executable(fuzz_${reader} ${reader}.cpp)
  target_link_libraries(fuzz_${reader} PRIVATE readers mutator)
endforeach()
