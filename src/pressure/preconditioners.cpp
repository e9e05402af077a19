#include "refmap/pressure/preconditioners.hpp"

#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/fft/fft_poisson.hpp"
#include "refmap/pressure/multigrid/multigrid.hpp"
#include "refmap/pressure/operator.hpp"

namespace refmap::internal {
namespace {

#ifndef REFMAP_WITHOUT_FFTW
/// It solves for the reference density and no obstacles, whatever the weights of the faces.
void set_up(std::optional<FftPoisson>& method, PressureOperator& matrix) {
  if (!method) method.emplace(matrix.grid(), matrix.weights(), matrix.openings().sides);
}

PetscErrorCode apply(FftPoisson& method, Vec x, Vec y) {
  return with_arrays(x, y, [&](const double* f, double* p) { method.solve(f, p); });
}
#endif

void set_up(std::optional<Multigrid>& method, PressureOperator& matrix) {
  if (!method) method.emplace(matrix.grid(), matrix.openings());
  method->set_weights(matrix.face_weights());
}

PetscErrorCode apply(Multigrid& method, Vec x, Vec y) {
  double norm = 0;
  PetscCall(VecNorm(x, NORM_2, &norm));  // free under CG: the vector remembers it from the test of convergence
  return with_arrays(x, y, [&](const double* f, double* p) { method.apply(f, norm, p); });
}

template <class Method>
std::optional<Method>& method_of(PC shell) {
  std::optional<Method>* method = nullptr;
  static_cast<void>(PCShellGetContext(shell, static_cast<void*>(&method)));
  return *method;
}

/// Makes a shell of a `Method` that has a `set_up` and an `apply` above. The shell owns it.
template <class Method, const char* const& Name>
PetscErrorCode create(PC shell) {
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetName(shell, Name));
  PetscCall(PCShellSetContext(shell, std::make_unique<std::optional<Method>>().release()));
  PetscCall(PCShellSetDestroy(shell, [](PC pc) {
    const std::unique_ptr<std::optional<Method>> owner(&method_of<Method>(pc));
    return PetscErrorCode{};
  }));
  PetscCall(PCShellSetSetUp(shell, [](PC pc) {
    Mat matrix = nullptr;
    PetscCall(PCGetOperators(pc, nullptr, &matrix));
    return petsc_callback([&] { set_up(method_of<Method>(pc), PressureOperator::of(matrix)); });
  }));
  const auto apply_method = [](PC pc, Vec x, Vec y) { return apply(method_of<Method>(pc).value(), x, y); };
  PetscCall(PCShellSetApplyTranspose(shell, apply_method));
  return PCShellSetApply(shell, apply_method);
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
  petsc_check(PCRegister(fft_preconditioner, create<FftPoisson, fft_preconditioner>));
#endif
  petsc_check(PCRegister(multigrid_preconditioner, create<Multigrid, multigrid_preconditioner>));
}

bool is_matrix_free(std::string_view preconditioner) {
  return preconditioner == fft_preconditioner || preconditioner == multigrid_preconditioner || preconditioner == PCNONE;
}

}  // namespace refmap::internal
