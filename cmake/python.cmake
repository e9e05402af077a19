# The Python package, in <build>/python: links to its sources, beside the compiled module if that can be built.
set(python_package ${PROJECT_BINARY_DIR}/python/refmap)
file(GLOB_RECURSE python_files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/refmap
  python/refmap/*.py python/refmap/*.pyi python/refmap/py.typed)
foreach(name IN LISTS python_files)
  cmake_path(GET name PARENT_PATH folder)
  file(MAKE_DIRECTORY ${python_package}/${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python/refmap/${name} ${python_package}/${name} SYMBOLIC)
endforeach()

# The system's interpreter is the one that sees the system's Python packages. A conda environment has its own.
if(NOT Python_EXECUTABLE AND NOT DEFINED ENV{CONDA_PREFIX} AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 CONFIG)
endif()
if(NOT pybind11_FOUND)
  message(WARNING "Without pybind11 and the headers of Python 3.11 or later, the Python package has no refmap.Simulation.")
  add_custom_target(refmap_python)
  return()
endif()
Python_add_library(refmap_python MODULE WITH_SOABI python/bindings.cpp)
target_link_libraries(refmap_python PRIVATE refmap::refmap refmap_options pybind11::headers)
set_target_properties(refmap_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${python_package}
  CXX_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
