#include "refmap/pressure/preconditioners.hpp"

#include <petsc/private/pcimpl.h>

#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/fft_poisson.hpp"
#include "refmap/pressure/operator.hpp"

namespace refmap::internal {
namespace {

/// Makes a PC of a `Method` that is built from the operator's grid and weights, and has `solve(f, p)`.
template <class Method>
PetscErrorCode create(PC created) {
  static constexpr auto release = [](PC pc) {
    const std::unique_ptr<Method> owner(static_cast<Method*>(std::exchange(pc->data, nullptr)));
    return PetscErrorCode{};
  };
  created->ops->setup = [](PC pc) {
    return petsc_callback([&] {
      const PressureOperator& matrix = PressureOperator::of(pc->pmat);
      petsc_check(release(pc));
      pc->data = std::make_unique<Method>(matrix.grid(), matrix.weights()).release();
    });
  };
  created->ops->apply = [](PC pc, Vec x, Vec y) {
    return with_arrays(x, y, [&](const double* f, double* p) { static_cast<Method*>(pc->data)->solve(f, p); });
  };
  created->ops->applytranspose = created->ops->apply;
  created->ops->destroy = release;
  return PetscErrorCode{};
}

}  // namespace

void register_preconditioners() { petsc_check(PCRegister(fft_preconditioner, create<FftPoisson>)); }

bool is_matrix_free(std::string_view preconditioner) {
  return preconditioner == fft_preconditioner || preconditioner == PCNONE;
}

}  // namespace refmap::internal
