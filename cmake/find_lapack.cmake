# Sets lapack_libraries to the LAPACK that PETSc was built with: another may differ in its names or integers.
# pkg-config lists it only among all of PETSc's private libraries.
find_file(REFMAP_PETSC_VARIABLES petscvariables PATHS ${refmap_petsc_PREFIX} ${refmap_petsc_LIBDIR}
  PATH_SUFFIXES lib/petsc/conf petsc/conf NO_DEFAULT_PATH)
if(REFMAP_PETSC_VARIABLES)
  file(STRINGS ${REFMAP_PETSC_VARIABLES} lapack_line REGEX "^BLASLAPACK_LIB *=")
  string(REGEX REPLACE "^BLASLAPACK_LIB *=" "" lapack_line "${lapack_line}")
  separate_arguments(lapack_libraries UNIX_COMMAND "${lapack_line}")
else()
  find_package(LAPACK REQUIRED)
  set(lapack_libraries ${LAPACK_LIBRARIES})
endif()
