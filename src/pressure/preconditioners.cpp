#include "refmap/pressure/preconditioners.hpp"

#include <petsc/private/pcimpl.h>

#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/fft/fft_poisson.hpp"
#include "refmap/pressure/multigrid/multigrid.hpp"
#include "refmap/pressure/operator.hpp"

namespace refmap::internal {
namespace {

#ifndef REFMAP_WITHOUT_FFTW
/// It solves for the reference density and no obstacles, whatever the weights of the faces.
void set_up(FftPoisson*& method, PressureOperator& matrix) {
  if (method == nullptr)
    method = std::make_unique<FftPoisson>(matrix.grid(), matrix.weights(), matrix.openings().sides).release();
}

PetscErrorCode apply(FftPoisson& method, Vec x, Vec y) {
  return with_arrays(x, y, [&](const double* f, double* p) { method.solve(f, p); });
}
#endif

void set_up(Multigrid*& method, PressureOperator& matrix) {
  if (method == nullptr) method = std::make_unique<Multigrid>(matrix.grid(), matrix.openings()).release();
  method->set_weights(matrix.face_weights());
}

PetscErrorCode apply(Multigrid& method, Vec x, Vec y) {
  double norm = 0;
  PetscCall(VecNorm(x, NORM_2, &norm));  // free under CG: the vector remembers it from the test of convergence
  return with_arrays(x, y, [&](const double* f, double* p) { method.apply(f, norm, p); });
}

/// Makes a PC of a `Method` that has a `set_up` and an `apply` above. The PC owns it.
template <class Method>
PetscErrorCode create(PC created) {
  created->ops->setup = [](PC pc) {
    auto* method = static_cast<Method*>(pc->data);
    const PetscErrorCode code = petsc_callback([&] { set_up(method, PressureOperator::of(pc->pmat)); });
    pc->data = method;
    return code;
  };
  created->ops->apply = [](PC pc, Vec x, Vec y) { return apply(*static_cast<Method*>(pc->data), x, y); };
  created->ops->applytranspose = created->ops->apply;
  created->ops->destroy = [](PC pc) {
    const std::unique_ptr<Method> owner(static_cast<Method*>(std::exchange(pc->data, nullptr)));
    return PetscErrorCode{};
  };
  return PetscErrorCode{};
}

}  // namespace

bool has_fftw() {
#ifdef REFMAP_WITHOUT_FFTW
  return false;
#else
  return true;
#endif
}

void register_preconditioners() {
#ifndef REFMAP_WITHOUT_FFTW
  petsc_check(PCRegister(fft_preconditioner, create<FftPoisson>));
#endif
  petsc_check(PCRegister(multigrid_preconditioner, create<Multigrid>));
}

bool is_matrix_free(std::string_view preconditioner) {
  return preconditioner == fft_preconditioner || preconditioner == multigrid_preconditioner || preconditioner == PCNONE;
}

}  // namespace refmap::internal
