# Writes the text of inputs/*.toml into one source file, so that `refmap verify` needs no source tree.
file(GLOB input_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/inputs/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${input_files})
set(entries "")
foreach(input_file IN LISTS input_files)
  get_filename_component(name ${input_file} NAME_WLE)
  file(READ ${input_file} text)
  string(APPEND entries "  if (name == \"${name}\") return R\"refmap_input(${text})refmap_input\";\n")
endforeach()
set(embedded_inputs ${PROJECT_BINARY_DIR}/embedded_inputs.cpp)
file(CONFIGURE OUTPUT ${embedded_inputs} @ONLY CONTENT [[
// Written by cmake/embed_inputs.cmake.
#include "refmap/study/verify/inputs.hpp"

std::string_view refmap::internal::shipped_input(std::string_view name) {
@entries@  return {};
}
]])
