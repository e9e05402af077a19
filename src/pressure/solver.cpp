#include "refmap/pressure/solver.hpp"

#include <fmt/format.h>
#include <petscksp.h>

#include <cctype>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/conjugate_gradients.hpp"
#include "refmap/pressure/fft/fft_poisson.hpp"
#include "refmap/pressure/in_place_ksp.hpp"
#include "refmap/pressure/operator.hpp"
#include "refmap/pressure/preconditioners.hpp"

namespace refmap::internal {
namespace {

constexpr const char* prefix = "pressure_";

/// The least residual that is asked for, relative to the right-hand side.
constexpr double round_off = 256 * std::numeric_limits<double>::epsilon();

void check_options(int code) { petsc_check(code, Status::bad_input); }

std::string option(const char* name, const char* otherwise) {
  std::array<char, 256> value{};
  check_options(PetscOptionsGetString(nullptr, prefix, name, value.data(), value.size(), nullptr));
  return value[0] != '\0' ? value.data() : otherwise;
}

/// Whether any option is addressed to the KSP. PETSc ignores the case of their names.
bool has_options() {
  char* all = nullptr;
  petsc_check(PetscOptionsGetAll(nullptr, &all));
  std::string text = all;
  petsc_check(PetscFree(all));
  for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return (" " + text).find(std::string(" -") + prefix) != std::string::npos;
}

/// The types of the PC and the KSP, from the options or by default.
struct Method {
  bool uniform;  // in density, without apertures, and with FFTW to make use of that
  std::string preconditioner = option("-pc_type", uniform ? fft_preconditioner : multigrid_preconditioner);
  bool exact = uniform && preconditioner == fft_preconditioner;
  const char* stock_krylov = exact ? KSPPREONLY : KSPCG;
  std::string krylov = option("-ksp_type", has_options() ? stock_krylov : in_place_ksp);
  bool in_place = krylov == in_place_ksp;
  bool iterative = in_place ? !uniform : krylov != KSPPREONLY && krylov != "none";
};

/// Lends a field's memory to a Vec. For that time the owned cells are moved together, over the ghosts.
class Loan {
 public:
  enum class Values : bool { discard, keep };

  Loan(Vec vector, Field& field, const Box& owned, Values values) : vector_(vector), field_(&field), packed_(owned) {
    if (values == Values::keep && has_ghosts()) {
      for_each_row(owned, [&](const Cell& row) { move_row(packed_.offset(row), field.layout().offset(row)); });
    }
    petsc_check(VecPlaceArray(vector, field.data()));
  }
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;
  Loan(Loan&&) = delete;
  Loan& operator=(Loan&&) = delete;
  ~Loan() {
    static_cast<void>(VecResetArray(vector_));
    if (!has_ghosts()) return;
    const Offset length = packed_.stride(1);
    const Box& owned = packed_.box();
    Offset from = owned.count();
    for (int k = owned.hi[2] - 1; k >= owned.lo[2]; --k) {
      for (int j = owned.hi[1] - 1; j >= owned.lo[1]; --j) {
        move_row(field_->layout().offset({owned.lo[0], j, k}), from -= length);
      }
    }
  }

 private:
  [[nodiscard]] bool has_ghosts() const { return field_->layout().box() != packed_.box(); }
  void move_row(Offset to, Offset from) {
    std::memmove(field_->data() + to, field_->data() + from, packed_.stride(1) * sizeof(double));
  }

  Vec vector_;
  Field* field_;
  Layout packed_;
};

VecHandle vector_without_memory(const Grid& grid) {
  VecHandle vector;
  petsc_check(VecCreateMPIWithArray(grid.comm(), 1, static_cast<PetscInt>(grid.owned().count()),
                                    static_cast<PetscInt>(grid.domain().box().count()), nullptr, vector.out()));
  use_own_products(vector.get());
  return vector;
}

/// The matrix to build a preconditioner from, shifted by about a thousandth of its least eigenvalue above zero. On the
/// singular matrix a coarse-grid factorisation returns huge constants, whose round-off stalls CG and then derails it.
MatHandle assemble_regular(PressureOperator& matrix) {
  const Domain& domain = matrix.grid().domain();
  double shift = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < domain.dim; ++axis) {
    shift = std::min(shift, matrix.weights()[axis] * square(0.1 / domain.cells[axis]));
  }
  MatHandle assembled = matrix.assemble();
  if (matrix.openings().is_plain_box() || !matrix.pockets().empty()) petsc_check(MatShift(assembled.get(), shift));
  return assembled;
}

double norm(Vec vector) {
  double result = 0;
  petsc_check(VecNorm(vector, NORM_2, &result));
  return result;
}

}  // namespace

struct PressureSolver::State {
  State(const Grid& whole, double density, Density kind, const Openings& openings)
      : grid(whole),
        method{.uniform = kind == Density::uniform && openings.apertures == nullptr && has_fftw()},
        reference_density(density),
        scale(method.iterative ? density * square(grid.domain().min_spacing()) : 1),
        matrix(grid, scale / density, openings),
        source(Layout(grid.owned())),
        right_side(vector_without_memory(grid)),
        solution(vector_without_memory(grid)) {}

  void create_ksp();
  void create_in_place_ksp();
  void set_operators();
  [[nodiscard]] double scaled_norm(double root_mean_square) const {
    return scale * root_mean_square * std::sqrt(static_cast<double>(grid.domain().box().count()));
  }
  int iterate(double tolerance);
  void drop_guess_unless_better_than_zero();
  int run_ksp() const;
  int solve(Field& pressure, double tolerance);

  Grid grid;
  Method method;
  double reference_density;
  /// Multiplies both sides, so that the entries are near 1 in any units. PETSc's pivot thresholds are absolute.
  double scale;
  PressureOperator matrix;
  Field source;

  // One of these two is the method of the in-place KSP, which saves a stock KSP's copies and passes.
  std::optional<FftPoisson> direct;
  std::optional<ConjugateGradients> fused;
  InPlaceMethod in_place;

  MatHandle assembled;
  VecHandle right_side;
  VecHandle solution;
  VecHandle residual;
  Handle<KSP, KSPDestroy> ksp;
  double tolerance_from_options = 0;
};

/// Given a new matrix, a stock preconditioner starts afresh, and so remembers no earlier density.
void PressureSolver::State::set_operators() {
  if (!is_matrix_free(method.preconditioner)) assembled = assemble_regular(matrix);
  petsc_check(
      KSPSetOperators(ksp.get(), matrix.shell(), assembled.get() != nullptr ? assembled.get() : matrix.shell()));
}

void PressureSolver::State::create_ksp() {
  if (method.preconditioner == fft_preconditioner && !has_fftw()) {
    throw Error(Status::bad_input,
                "-pressure_pc_type fft needs FFTW, and this refmap was built without it. Use multigrid.");
  }
  if (!method.iterative && !method.exact) {
    throw Error(
        Status::bad_input,
        fmt::format("-pressure_ksp_type {} would leave the pressure unsolved with -pressure_pc_type {}. Use cg.",
                    method.krylov, method.preconditioner));
  }
  register_preconditioners();
  petsc_check(KSPCreate(grid.comm(), ksp.out()));
  petsc_check(KSPSetOptionsPrefix(ksp.get(), prefix));
  PC pc = nullptr;
  petsc_check(KSPGetPC(ksp.get(), &pc));
  check_options(PCSetType(pc, method.preconditioner.c_str()));
  check_options(KSPSetType(ksp.get(), method.krylov.c_str()));
  set_operators();
  if (method.iterative) {
    // In a plain box the multigrid cycle removes the mean itself, and sooner.
    if (method.preconditioner != multigrid_preconditioner || !matrix.openings().is_plain_box())
      matrix.declare_null_space();
    petsc_check(KSPSetNormType(ksp.get(), KSP_NORM_UNPRECONDITIONED));
    petsc_check(KSPSetInitialGuessNonzero(ksp.get(), PETSC_TRUE));
    petsc_check(KSPSetTolerances(ksp.get(), 0, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    petsc_check(VecDuplicate(solution.get(), residual.out()));
  }
  check_options(KSPSetFromOptions(ksp.get()));
  petsc_check(KSPGetTolerances(ksp.get(), nullptr, &tolerance_from_options, nullptr, nullptr));
  check_options(KSPSetUp(ksp.get()));
  check_options(KSPSetUpOnBlocks(ksp.get()));
}

void PressureSolver::State::create_in_place_ksp() {
  if (!option("-pc_type", "").empty())
    throw Error(Status::bad_input,
                "-pressure_ksp_type inplace has its own preconditioner. Use cg with -pressure_pc_type.");
#ifndef REFMAP_WITHOUT_FFTW
  if (method.uniform) direct.emplace(grid, matrix.weights(), matrix.openings().sides);
#endif
  if (!method.uniform) fused.emplace(grid, matrix.openings(), matrix.pockets());
  register_in_place_ksp();
  petsc_check(KSPCreate(grid.comm(), ksp.out()));
  petsc_check(KSPSetOptionsPrefix(ksp.get(), prefix));
  PC pc = nullptr;
  petsc_check(KSPGetPC(ksp.get(), &pc));
  petsc_check(PCSetType(pc, PCNONE));
  petsc_check(KSPSetType(ksp.get(), in_place_ksp));
  petsc_check(KSPSetOperators(ksp.get(), matrix.shell(), matrix.shell()));
  petsc_check(KSPSetInitialGuessNonzero(ksp.get(), PETSC_TRUE));
  petsc_check(KSPSetApplicationContext(ksp.get(), &in_place));
}

/// The round-off of a far larger guess would keep the residual from ever reaching the tolerance.
void PressureSolver::State::drop_guess_unless_better_than_zero() {
  petsc_check(MatResidual(matrix.shell(), right_side.get(), solution.get(), residual.get()));
  const bool better = norm(residual.get()) < norm(right_side.get());
  if (!better) petsc_check(VecSet(solution.get(), 0));
}

int PressureSolver::State::iterate(double tolerance) {
  petsc_check(VecScale(right_side.get(), scale));
  const double size = norm(right_side.get());
  if (!std::isfinite(size)) {
    double* values = nullptr;  // VecSet refuses a NaN
    petsc_check(VecGetArrayWrite(solution.get(), &values));
    std::fill_n(values, grid.owned().count(), std::numeric_limits<double>::quiet_NaN());
    petsc_check(VecRestoreArrayWrite(solution.get(), &values));
    return 0;
  }
  const bool plain_box = matrix.openings().is_plain_box();
  if (plain_box) {
    remove_mean(right_side.get());
    remove_mean(right_side.get());  // what a long sum leaves of a large mean can exceed the tolerance
  }
  drop_guess_unless_better_than_zero();

  double relative = 0;
  double divergent = 0;
  PetscInt most = 0;
  petsc_check(KSPGetTolerances(ksp.get(), &relative, nullptr, &divergent, &most));
  const double absolute = std::max({round_off * size, scaled_norm(tolerance), tolerance_from_options});
  petsc_check(KSPSetTolerances(ksp.get(), relative, absolute, divergent, most));
  int iterations = run_ksp();
  // GMRES and its kin take the cycle for exactly linear, so each run gains at most the digits of a float.
  if (method.preconditioner == multigrid_preconditioner && method.krylov != KSPCG) {
    for (int restart = 0; restart < 2; ++restart) iterations += run_ksp();
  }
  if (plain_box) remove_mean(solution.get());
  return iterations;
}

int PressureSolver::State::run_ksp() const {
  petsc_check(KSPSolve(ksp.get(), right_side.get(), solution.get()));
  PetscInt iterations = 0;
  KSPConvergedReason reason{};
  petsc_check(KSPGetIterationNumber(ksp.get(), &iterations));
  petsc_check(KSPGetConvergedReason(ksp.get(), &reason));
  const bool untested = method.iterative && reason == KSP_CONVERGED_ITS;
  if (reason < 0 || untested) {
    throw Error(
        Status::numerical_failure,
        fmt::format("the pressure solve ({} with {}) did not converge: {} after {} iterations. Try another "
                    "-pressure_pc_type or a larger -pressure_ksp_max_it; -pressure_ksp_monitor shows the residuals.",
                    method.krylov, method.preconditioner, KSPConvergedReasons[reason], iterations));
  }
  return static_cast<int>(iterations);
}

int PressureSolver::State::solve(Field& pressure, double tolerance) {
  using enum Loan::Values;
  const Loan lent_source(right_side.get(), source, grid.owned(), keep);
  if (method.in_place) {
    in_place = [&] {
#ifndef REFMAP_WITHOUT_FFTW
      if (direct) direct->solve(source, pressure);
#endif
      return fused ? fused->solve(matrix.face_weights(), scale, source, pressure, scaled_norm(tolerance), round_off)
                   : 1;
    };
    const Loan lent_pressure(solution.get(), pressure, pressure.layout().box(),
                             keep);  // with its ghosts: nothing moves
    return run_ksp();
  }
  const Loan lent_pressure(solution.get(), pressure, grid.owned(), method.iterative ? keep : discard);
  return method.iterative ? iterate(tolerance) : run_ksp();
}

PressureSolver::PressureSolver(const Grid& grid, double density, Density kind, const Openings& openings)
    : state_(std::make_unique<State>(grid, density, kind, openings)) {
  if (state_->method.in_place) {
    state_->create_in_place_ksp();
  } else {
    state_->create_ksp();
  }
}

PressureSolver::~PressureSolver() = default;

void PressureSolver::set_density(const Field& density) {
  assert(!state_->method.uniform);
  state_->matrix.set_density(density, state_->reference_density);
  if (state_->fused) state_->fused->forget_weights();
  if (!state_->method.in_place) state_->set_operators();
}

Field& PressureSolver::source() { return state_->source; }

bool PressureSolver::is_iterative() const { return state_->method.iterative; }

int PressureSolver::solve(Field& pressure, double tolerance) {
  const Pockets& pockets = state_->matrix.pockets();
  pockets.balance(state_->source, tolerance);
  const int iterations = state_->solve(pressure, tolerance);
  pockets.project(pressure.layout(), pressure.data());
  return iterations;
}

}  // namespace refmap::internal
