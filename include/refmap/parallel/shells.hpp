// What it takes to give PETSc a matrix or a preconditioner of our own.
#pragma once

#include <petscksp.h>

#include <exception>

#include "refmap/parallel/handle.hpp"

namespace refmap::internal {

using VecHandle = Handle<Vec, VecDestroy>;
using MatHandle = Handle<Mat, MatDestroy>;
using KspHandle = Handle<KSP, KSPDestroy>;

/// Runs C++ on behalf of PETSc, through which no exception may pass.
template <class Work>
PetscErrorCode petsc_callback(Work work) noexcept {
  try {
    work();
    return PetscErrorCode{};
  } catch (const std::bad_alloc&) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  } catch (const std::exception& error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", error.what());
  }
}

/// Calls `work(const double* x, double* y)` with this rank's part of two vectors.
template <class Work>
PetscErrorCode with_arrays(Vec x, Vec y, Work work) {
  const double* in = nullptr;
  double* out = nullptr;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  const PetscErrorCode code = petsc_callback([&] { work(in, out); });
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  return code;
}

}  // namespace refmap::internal
