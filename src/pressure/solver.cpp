#include "refmap/pressure/solver.hpp"

#include <fmt/format.h>
#include <petscksp.h>

#include <cmath>
#include <cstring>
#include <limits>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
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

/// The types of the PC and the KSP, from the options or by default.
struct Method {
  bool uniform;  // in density, without apertures, and with FFTW to make use of that
  std::string preconditioner = option("-pc_type", uniform ? fft_preconditioner : multigrid_preconditioner);
  bool exact = uniform && preconditioner == fft_preconditioner;
  std::string krylov = option("-ksp_type", exact ? KSPPREONLY : KSPCG);
  bool iterative = krylov != KSPPREONLY && krylov != "none";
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

/// Sets each owned cell to `scale` times its value, less `mean`. Returns the new mean and norm.
std::array<double, 2> shift(const Grid& grid, Field& field, double scale, double mean) {
  std::array sums = sum_cells(grid.owned(), field.layout(), [=, values = field.data()](Offset at) {
    const double value = values[at] = (scale * values[at]) - mean;
    return std::array{value, value * value};
  });
  global_sum(grid.comm(), sums);
  return {sums[0] / static_cast<double>(grid.domain().box().count()), std::sqrt(sums[1])};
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
  void set_operators();
  int iterate(Field& pressure, double tolerance);
  int run_ksp(Field& pressure);

  Grid grid;
  Method method;
  double reference_density;
  /// Multiplies both sides, so that the entries are near 1 in any units. PETSc's pivot thresholds are absolute.
  double scale;
  PressureOperator matrix;
  Field source;
  MatHandle assembled;
  VecHandle right_side;
  VecHandle solution;
  KspHandle ksp;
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
  }
  check_options(KSPSetFromOptions(ksp.get()));
  petsc_check(KSPGetTolerances(ksp.get(), nullptr, &tolerance_from_options, nullptr, nullptr));
  check_options(KSPSetUp(ksp.get()));
  check_options(KSPSetUpOnBlocks(ksp.get()));
}

int PressureSolver::State::iterate(Field& pressure, double tolerance) {
  const bool plain_box = matrix.openings().is_plain_box();
  const double root_of_cells = std::sqrt(static_cast<double>(grid.domain().box().count()));
  auto [mean, size] = shift(grid, source, scale, 0);
  if (!std::isfinite(size) || size == 0) {
    pressure.fill(0 * size);
    return 0;
  }
  const double absolute = std::max({round_off * size, scale * tolerance * root_of_cells, tolerance_from_options});
  // What a long sum leaves of a large mean can still exceed the tolerance.
  for (int pass = 0; plain_box && pass < 2 && std::abs(mean) * root_of_cells > absolute / 16; ++pass)
    mean = shift(grid, source, 1, mean)[0];

  double relative = 0;
  double divergent = 0;
  PetscInt most = 0;
  petsc_check(KSPGetTolerances(ksp.get(), &relative, nullptr, &divergent, &most));
  petsc_check(KSPSetTolerances(ksp.get(), relative, absolute, divergent, most));
  int iterations = run_ksp(pressure);
  // GMRES and its kin take the cycle for exactly linear, so each run gains at most the digits of a float.
  if (method.preconditioner == multigrid_preconditioner && method.krylov != KSPCG) {
    for (int restart = 0; restart < 2; ++restart) iterations += run_ksp(pressure);
  }
  return iterations;
}

int PressureSolver::State::run_ksp(Field& pressure) {
  using enum Loan::Values;
  const Loan lent_source(right_side.get(), source, grid.owned(), keep);
  const Loan lent_pressure(solution.get(), pressure, grid.owned(), method.iterative ? keep : discard);
  PetscInt iterations = 0;
  KSPConvergedReason reason{};
  const auto run = [&] {
    petsc_check(KSPSolve(ksp.get(), right_side.get(), solution.get()));
    petsc_check(KSPGetIterationNumber(ksp.get(), &iterations));
    petsc_check(KSPGetConvergedReason(ksp.get(), &reason));
  };
  run();
  // A guess far worse than zero counts as divergence at once. Its round-off would keep the tolerance out of reach.
  if (reason < 0 && iterations == 0) {
    petsc_check(VecSet(solution.get(), 0));
    run();
  }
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

PressureSolver::PressureSolver(const Grid& grid, double density, Density kind, const Openings& openings)
    : state_(std::make_unique<State>(grid, density, kind, openings)) {
  state_->create_ksp();
}

PressureSolver::~PressureSolver() = default;

void PressureSolver::set_density(const Field& density) {
  assert(!state_->method.uniform);
  state_->matrix.set_density(density, state_->reference_density);
  state_->set_operators();
}

Field& PressureSolver::source() { return state_->source; }

bool PressureSolver::is_iterative() const { return state_->method.iterative; }

int PressureSolver::solve(Field& pressure, double tolerance) {
  state_->matrix.pockets().balance(state_->source, tolerance);
  const int iterations = is_iterative() ? state_->iterate(pressure, tolerance) : state_->run_ksp(pressure);
  if (is_iterative()) normalize(pressure);
  return iterations;
}

void PressureSolver::normalize(Field& pressure) const {
  const Grid& grid = state_->grid;
  if (state_->matrix.openings().is_plain_box()) shift(grid, pressure, 1, shift(grid, pressure, 1, 0)[0]);
  state_->matrix.pockets().project(pressure.layout(), pressure.data());
}

}  // namespace refmap::internal
