// The preconditioner follows Cai, Nonaka, Bell, Griffith & Donev, Commun. Comput. Phys. 16 (2014): one cycle for the
// velocity, and then p = (2μ + (−∇·m∇)⁻¹)(−∇·U). Their mobility m is Δt/ρ. Here it is A⁻¹1, the velocity that a uniform
// force gives, which also knows of anchors and of narrow channels.
//
// The unknowns are changes to the guess, and all are velocities: the pressure is divided by 2μ/h + hρ/Δt. So the
// preconditioned residual estimates the error in any units.
#include "refmap/flow/implicit/stokes.hpp"

#include <fmt/format.h>

#include "refmap/flow/implicit/drive_rows.hpp"
#include "refmap/flow/implicit/velocity_multigrid.hpp"
#include "refmap/flow/projection.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/parallel/shells.hpp"
#include "refmap/pressure/multigrid/multigrid.hpp"

namespace refmap::internal {
namespace {

/// Of the velocity.
constexpr double default_tolerance = 1e-6;
constexpr PetscInt default_most_iterations = 1000;
/// The KSP starts afresh once the residual has fallen by this factor, or after so many iterations.
constexpr double least_reduction = 1e-5;
constexpr PetscInt most_in_a_row = 50;

[[noreturn]] void fail(const char* reason, PetscInt iterations) {
  throw Error(Status::numerical_failure,
              fmt::format("the implicit step did not converge: {} after {} iterations. Try a smaller time.max_dt, or "
                          "-viscous_ksp_type gmres; -viscous_ksp_monitor shows the residuals.",
                          reason, iterations));
}

}  // namespace

class StokesSolver::System {
 public:
  System(const StaggeredFaces& faces, const Drives& drives, Workspace& workspace);
  Outcome solve(const Resistance& resistance, Scales scales, const VectorField& force, std::span<const DriveLaw> laws,
                VectorField& velocity, Field& pressure);

 private:
  /// A part of a vector: a component's unknown faces, or last the cells.
  struct Part {
    Layout layout;
    Offset first = 0;
  };
  [[nodiscard]] const Part& cells() const { return parts_[grid_->dim()]; }
  /// Calls `kernel(offset in the grid's fields, offset in a vector)`.
  void for_each_unknown(const Part& part, const Layout& layout, auto kernel) const {
    for_each_cell(part.layout.box(), layout, part.layout,
                  [kernel, first = part.first](Offset at, Offset in) { kernel(at, first + in); });
  }

  void create_ksp(PetscInt size);
  void set_up_preconditioner(std::span<const DriveLaw> laws);
  void subtract_rows(const VectorField& velocity, Field& pressure, std::span<const double> changes,
                     const VectorField* force, double* rows) const;
  void add_change(const double* change, double factor, VectorField& velocity, Field& pressure,
                  std::span<double> changes) const;
  void multiply(const double* x, double* y);
  void precondition(const double* residual, double* change);
  [[nodiscard]] double set_right_side(const VectorField& force, VectorField& velocity, Field& pressure);
  int improve(const VectorField& force, VectorField& velocity, Field& pressure);

  const StaggeredFaces* faces_;
  const Grid* grid_;
  Workspace* workspace_;
  std::array<Part, 4> parts_;
  Offset first_drive_ = 0;
  DriveRows drive_rows_;
  VelocityMultigrid velocity_cycle_;
  Multigrid pressure_cycle_;

  // Of the present solve
  const Resistance* resistance_ = nullptr;
  std::vector<double> changes_;
  double h_;
  double unit_ = 1;           // of A
  double inertia_ = 0;        // hρ/Δt
  double most_mobility_ = 1;  // in units of 1/A
  Field pressure_unit_;       // zero in a closed cell

  double tolerance_ = 0;
  PetscInt most_iterations_ = 0;
  MatHandle matrix_;
  VecHandle right_side_;
  VecHandle change_;
  KspHandle ksp_;
};

StokesSolver::System::System(const StaggeredFaces& faces, const Drives& drives, Workspace& workspace)
    : faces_(&faces),
      grid_(&faces.grid()),
      workspace_(&workspace),
      drive_rows_(*grid_, drives),
      velocity_cycle_(faces),
      pressure_cycle_(*grid_, openings_of(faces.boundary())),
      h_(grid_->domain().min_spacing()),
      pressure_unit_(grid_->make_field()) {
  Offset size = 0;
  for (int n = 0; n <= grid_->dim(); ++n) {
    parts_[n] = {Layout(n < grid_->dim() ? faces.unknown(n) : grid_->owned()), size};
    size += parts_[n].layout.box().count();
  }
  first_drive_ = size;
  create_ksp(static_cast<PetscInt>(size + std::ssize(drives.all())));
}

void StokesSolver::System::create_ksp(PetscInt size) {
  petsc_check(MatCreateShell(grid_->comm(), size, size, PETSC_DETERMINE, PETSC_DETERMINE, this, matrix_.out()));
  PetscErrorCode (*const product)(Mat, Vec, Vec) = [](Mat matrix, Vec x, Vec y) {
    System* self = nullptr;
    PetscCall(MatShellGetContext(matrix, static_cast<void*>(&self)));
    return with_arrays(x, y, [self](const double* in, double* out) { self->multiply(in, out); });
  };
  petsc_check(MatShellSetOperation(matrix_.get(), MATOP_MULT, reinterpret_cast<void (*)()>(product)));
  petsc_check(MatCreateVecs(matrix_.get(), change_.out(), right_side_.out()));
  petsc_check(KSPCreate(grid_->comm(), ksp_.out()));
  petsc_check(KSPSetOptionsPrefix(ksp_.get(), "viscous_"));
  petsc_check(KSPSetOperators(ksp_.get(), matrix_.get(), matrix_.get()));
  petsc_check(KSPSetType(ksp_.get(), KSPBCGS));
  petsc_check(KSPSetTolerances(ksp_.get(), default_tolerance, PETSC_DEFAULT, PETSC_DEFAULT, default_most_iterations));
  PC shell = nullptr;
  petsc_check(KSPGetPC(ksp_.get(), &shell));
  petsc_check(PCSetType(shell, PCSHELL));
  petsc_check(PCShellSetName(shell, "multigrid for the velocity, then for the pressure"));
  petsc_check(PCShellSetContext(shell, this));
  petsc_check(PCShellSetApply(shell, [](PC pc, Vec x, Vec y) {
    System* self = nullptr;
    PetscCall(PCShellGetContext(pc, static_cast<void*>(&self)));
    return with_arrays(x, y, [self](const double* in, double* out) { self->precondition(in, out); });
  }));
  petsc_check(KSPSetFromOptions(ksp_.get()), Status::bad_input);
  petsc_check(KSPGetTolerances(ksp_.get(), &tolerance_, nullptr, nullptr, &most_iterations_));
  petsc_check(KSPSetUp(ksp_.get()), Status::bad_input);
}

void StokesSolver::System::set_up_preconditioner(std::span<const DriveLaw> laws) {
  const Grid& grid = *grid_;
  velocity_cycle_.set_resistance(*resistance_, unit_);
  VelocityLevel& level = velocity_cycle_.finest();
  for (int i = 0; i < grid.dim(); ++i) std::ranges::fill(level.b[i], 1.0F);
  velocity_cycle_.cycle();

  Scratch weights = workspace_->take(grid.layout(), grid.dim());
  double most = 0;
  for (int i = 0; i < grid.dim(); ++i) {
    Field& weight = (*weights)[i];
    weight.fill(0);
    for_each_cell(faces_->unknown(i), grid.layout(), level.layout,
                  [w = weight.data(), m = level.x[i].data(), least = level.inverse_diagonal[i].data()](
                      Offset at, Offset on) { w[at] = larger(m[on], least[on]); });
    most =
        std::max(most, max_cells(faces_->unknown(i), grid.layout(), [w = weight.data()](Offset at) { return w[at]; }));
  }
  if (!laws.empty()) {
    Vector mobility{};
    for (int i = 0; i < grid.dim(); ++i) {
      mobility[i] =
          sum_cells(faces_->unknown(i), grid.layout(), [w = (*weights)[i].data()](Offset at) { return w[at]; }) /
          (unit_ * static_cast<double>(grid.domain().box().count()));
    }
    global_sum(grid.comm(), mobility);
    drive_rows_.set_laws(laws, mobility);
  }
  most_mobility_ = global_max(grid.comm(), most);
  for (int i = 0; i < grid.dim(); ++i) {
    const auto scale = [&](const Box& box, double factor) {
      for_each_cell(box, grid.layout(), [factor, w = (*weights)[i].data()](Offset at) { w[at] *= factor; });
    };
    scale(faces_->unknown(i), square(h_ / grid.domain().spacing(i)) / most_mobility_);
    for (const int index : {0, grid.domain().cells[i]}) {  // p = 0 is half a cell away
      if (!grid.domain().periodic[i])
        scale(intersection(faces_->unknown(i), grid.owned().with(i, index, index + 1)), 2);
    }
  }
  pressure_cycle_.set_weights(*weights);

  // The softest direction yields to a pressure, so the viscosities add in series.
  for_each_cell(grid.owned(), grid.layout(), [&](Offset at) {
    double fluidity = 0;
    bool is_open = faces_->obstacle_drag()[0].empty();
    for (int i = 0; i < grid.dim(); ++i) {
      fluidity += 1 / (resistance_->normal[i][at] * grid.dim());
      const Field& drag = faces_->obstacle_drag()[i];
      is_open = is_open || drag[at] >= 0 || drag[at + grid.layout().stride(i)] >= 0;
    }
    pressure_unit_[at] = is_open ? (2 / (fluidity * h_)) + inertia_ : 0;
  });
}

/// Sets the rows to (f − A U − ∇p)/unit and h∇·U. Without an f, to minus those, which is the product.
void StokesSolver::System::subtract_rows(const VectorField& velocity, Field& pressure, std::span<const double> changes,
                                         const VectorField* force, double* rows) const {
  const Grid& grid = *grid_;
  const Layout& layout = grid.layout();
  const double sign = force != nullptr ? 1 : -1;
  const double scale = sign / unit_;
  faces_->boundary().fill_pressure_ghosts(pressure);
  const StaggeredStress<double> stress = stress_of(*resistance_, velocity, grid.domain().inverse_spacing());
  with_dimension(grid.dim(), [&](auto dim) {
    constexpr int dimension = dim;
    for_each_axis<dimension>([&](auto i) {
      for_each_unknown(
          parts_[i], layout, [=, p = pressure.data(), mass = resistance_->mass[i].data()](Offset at, Offset row) {
            rows[row] = scale * (stress.template force<dimension>(i, at) - (mass[at] * stress.velocity[i][at]) -
                                 ((p[at] - p[at - stress.stride(i)]) * stress.inverse_h[i]));
          });
    });
    for_each_unknown(cells(), layout, [=, h = h_](Offset at, Offset row) {
      double sum = 0;
      for_each_axis<dimension>([&](int i) { sum += stress.rate(i, i, at); });
      rows[row] = 0.5 * sign * h * sum;
    });
  });
  for (const Kink& kink : resistance_->kinks) {
    const Part& part = parts_[kink.component];
    spread_drag(kink, layout, velocity[kink.component].data(), [&](const Cell& face, double drag) {
      if (part.layout.box().contains(face)) rows[part.first + part.layout.offset(face)] += scale * drag;
    });
  }
  for (std::size_t n = 0; const Drive& drive : drive_rows_.drives()) {
    const Part& part = parts_[drive.axis];
    for_each_cell(intersection(part.layout.box(), drive.force.layout().box()), drive.force.layout(), part.layout,
                  [out = rows + part.first, strength = scale * changes[n++], f = drive.force.data()](
                      Offset at, Offset row) { out[row] += strength * f[at]; });
  }
  drive_rows_.multiply(changes, layout, [&](int axis) { return velocity[axis].data(); }, rows + first_drive_);
  if (force != nullptr) drive_rows_.subtract_from_targets(rows + first_drive_);
  for (int i = 0; i < grid.dim(); ++i) {
    if (force != nullptr)
      for_each_unknown(parts_[i], layout,
                       [=, f = (*force)[i].data()](Offset at, Offset row) { rows[row] += scale * f[at]; });
    if (faces_->obstacle_drag()[i].empty()) continue;
    for_each_unknown(parts_[i], layout,
                     [=, drag = faces_->obstacle_drag()[i].data(), s = layout.stride(i)](Offset at, Offset row) {
                       const double mu = 0.5 * (stress.normal[i][at - s] + stress.normal[i][at]);
                       rows[row] = drag[at] < 0 ? 0 : rows[row] - (scale * mu * drag[at] * stress.velocity[i][at]);
                     });
  }
}

void StokesSolver::System::add_change(const double* change, double factor, VectorField& velocity, Field& pressure,
                                      std::span<double> changes) const {
  drive_rows_.add_changes(change + first_drive_, factor, changes);
  for (int i = 0; i < grid_->dim(); ++i) {
    for_each_unknown(parts_[i], grid_->layout(),
                     [=, u = velocity[i].data()](Offset at, Offset in) { u[at] += factor * change[in]; });
  }
  for_each_unknown(cells(), grid_->layout(),
                   [=, p = pressure.data(), unit = pressure_unit_.data()](Offset at, Offset in) {
                     p[at] = unit[at] == 0 ? 0 : p[at] + (factor * unit[at] * change[in]);
                   });
}

void StokesSolver::System::multiply(const double* x, double* y) {
  Scratch velocity = workspace_->take(grid_->layout(), grid_->dim());
  Scratch scalar = workspace_->take(grid_->layout(), 1);
  Field& pressure = (*scalar)[0];
  for (int i = 0; i < grid_->dim(); ++i) (*velocity)[i].fill(0);
  pressure.fill(0);
  std::vector<double> changes(changes_.size());
  add_change(x, 1, *velocity, pressure, changes);
  faces_->fill_ghosts(*velocity, StaggeredFaces::SideVelocities::zero);
  subtract_rows(*velocity, pressure, changes, nullptr, y);
}

void StokesSolver::System::precondition(const double* residual, double* change) {
  const Grid& grid = *grid_;
  VelocityLevel& level = velocity_cycle_.finest();
  for (int i = 0; i < grid.dim(); ++i) {
    float* b = level.b[i].data();
    for_each_unknown(parts_[i], level.layout, [=](Offset on, Offset in) { b[on] = static_cast<float>(residual[in]); });
    for (const int index : {0, grid.domain().cells[i]}) {
      if (grid.domain().periodic[i]) continue;
      for_each_cell(intersection(faces_->unknown(i), grid.owned().with(i, index, index + 1)), level.layout,
                    [b](Offset on) { b[on] /= 2; });
    }
  }
  velocity_cycle_.cycle();
  drive_rows_.multiply({}, level.layout, [&](int axis) { return level.x[axis].data(); }, change + first_drive_);
  for (Offset n = first_drive_; n < first_drive_ + std::ssize(changes_); ++n) change[n] = residual[n] - change[n];

  Scratch scalar = workspace_->take(cells().layout, 1);
  double* excess = (*scalar)[0].data();  // −h∇·U, beyond what the residual asks for
  double* potential = change + cells().first;
  std::transform(residual + cells().first, residual + cells().first + cells().layout.size(), excess, std::negate());
  for (int i = 0; i < grid.dim(); ++i) {
    const float* u = level.x[i].data();
    for_each_unknown(parts_[i], level.layout, [=](Offset on, Offset in) { change[in] = u[on]; });
    for_each_cell(grid.owned(), level.layout, cells().layout,
                  [=, s = level.layout.stride(i), ratio = h_ / grid.domain().spacing(i)](Offset on, Offset in) {
                    excess[in] -= ratio * (double{u[on + s]} - u[on]);
                  });
  }
  pressure_cycle_.apply(excess, 1, potential);
  for_each_cell(grid.owned(), grid.layout(), cells().layout,
                [=, unit = pressure_unit_.data(), inertia = inertia_, weight = h_ * unit_ / most_mobility_](Offset at,
                                                                                                            Offset in) {
                  const double pressure = ((unit[at] - inertia) * excess[in]) + (weight * potential[in]);
                  potential[in] = unit[at] > 0 ? pressure / unit[at] : 0;
                });
}

/// Returns the norm of the guess. A pressure that holds a load at rest counts with its round-off.
double StokesSolver::System::set_right_side(const VectorField& force, VectorField& velocity, Field& pressure) {
  faces_->fill_ghosts(velocity, StaggeredFaces::SideVelocities::given);
  double* rows = nullptr;
  petsc_check(VecGetArrayWrite(right_side_.get(), &rows));
  subtract_rows(velocity, pressure, changes_, &force, rows);
  petsc_check(VecRestoreArrayWrite(right_side_.get(), &rows));
  double squares =
      sum_cells(grid_->owned(), grid_->layout(), [p = pressure.data(), unit = pressure_unit_.data()](Offset at) {
        return unit[at] > 0 ? square(1e-6 * p[at] / unit[at]) : 0;
      });
  for (int i = 0; i < grid_->dim(); ++i)
    squares +=
        sum_cells(grid_->owned(), grid_->layout(), [u = velocity[i].data()](Offset at) { return square(u[at]); });
  return std::sqrt(global_sum(grid_->comm(), squares));
}

/// Returns the iterations. With none, the guess was within the tolerance.
int StokesSolver::System::improve(const VectorField& force, VectorField& velocity, Field& pressure) {
  const double size = set_right_side(force, velocity, pressure);
  double norm = 0;
  petsc_check(VecNorm(right_side_.get(), NORM_2, &norm));
  if (!std::isfinite(norm)) velocity[0].fill(norm);
  if (!std::isnormal(norm)) return 0;
  petsc_check(VecScale(right_side_.get(), 1 / norm));  // into the range of a float

  PetscInt iterations = 0;
  KSPConvergedReason reason{};
  petsc_check(KSPSetTolerances(ksp_.get(), least_reduction, tolerance_ * size / norm, 1e30, most_in_a_row));
  petsc_check(KSPSolve(ksp_.get(), right_side_.get(), change_.get()));
  petsc_check(KSPGetIterationNumber(ksp_.get(), &iterations));
  petsc_check(KSPGetConvergedReason(ksp_.get(), &reason));
  if (reason < 0 && reason != KSP_DIVERGED_ITS) fail(KSPConvergedReasons[reason], iterations);
  const double* change = nullptr;
  petsc_check(VecGetArrayRead(change_.get(), &change));
  add_change(change, norm, velocity, pressure, changes_);
  petsc_check(VecRestoreArrayRead(change_.get(), &change));
  return static_cast<int>(iterations);
}

StokesSolver::Outcome StokesSolver::System::solve(const Resistance& resistance, Scales scales, const VectorField& force,
                                                  std::span<const DriveLaw> laws, VectorField& velocity,
                                                  Field& pressure) {
  resistance_ = &resistance;
  unit_ = (scales.viscosity / square(h_)) + scales.mass;
  inertia_ = h_ * scales.mass;
  changes_.assign(laws.size(), 0);
  set_up_preconditioner(laws);
  // The cycles' round-off grows with the contrast, and can mislead the KSP. So only a fresh residual is believed.
  for (int total = 0; total < most_iterations_;) {
    const int iterations = improve(force, velocity, pressure);
    if (iterations == 0) return {total, changes_};
    total += iterations;
  }
  fail("no progress", most_iterations_);
}

StokesSolver::StokesSolver(const StaggeredFaces& faces, const Drives& drives, Workspace& workspace)
    : system_(std::make_unique<System>(faces, drives, workspace)) {}

StokesSolver::~StokesSolver() = default;

StokesSolver::Outcome StokesSolver::solve(const Resistance& resistance, Scales scales, const VectorField& force,
                                          std::span<const DriveLaw> laws, VectorField& velocity, Field& pressure) {
  return system_->solve(resistance, scales, force, laws, velocity, pressure);
}

}  // namespace refmap::internal
