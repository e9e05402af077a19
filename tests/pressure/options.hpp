// PETSc options for one test.
#pragma once

#include <petscsys.h>

#include <string>

#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {

/// PETSc options for the time of its life.
class Options {
 public:
  explicit Options(const std::string& text) {
    petsc_check(PetscOptionsCreate(&options_));
    petsc_check(PetscOptionsInsertString(options_, text.c_str()));
    petsc_check(PetscOptionsPush(options_));
  }
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;
  Options(Options&&) = delete;
  Options& operator=(Options&&) = delete;
  ~Options() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&options_));
  }

 private:
  PetscOptions options_ = nullptr;
};

}  // namespace refmap::internal
