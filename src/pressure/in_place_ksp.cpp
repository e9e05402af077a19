#include "refmap/pressure/in_place_ksp.hpp"

#include <petsc/private/kspimpl.h>

#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/operator.hpp"

namespace refmap::internal {
namespace {

PetscErrorCode solve(KSP ksp) {
  InPlaceMethod* method = nullptr;
  PetscCall(KSPGetApplicationContext(ksp, static_cast<void*>(&method)));
  return petsc_callback([&] {
    ksp->its = (*method)();
    ksp->reason = KSP_CONVERGED_ATOL;
  });
}

PetscErrorCode create(KSP ksp) {
  ksp->ops->setup = [](KSP) { return PetscErrorCode{}; };
  ksp->ops->solve = solve;
  return KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1);
}

}  // namespace

void register_in_place_ksp() { petsc_check(KSPRegister(in_place_ksp, create)); }

}  // namespace refmap::internal
