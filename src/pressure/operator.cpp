#include "refmap/pressure/operator.hpp"

#include <petscdmda.h>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/rim.hpp"

namespace refmap::internal {
namespace {

MatStencil stencil_of(const Cell& cell) { return {.k = cell[2], .j = cell[1], .i = cell[0], .c = 0}; }

/// A kernel that gives a cell's A p from its offsets in the weights and in p, whose layout has these `strides`.
template <int D>
auto stencil(const VectorField& weights, const double* p, const Strides& strides) {
  return [=, w = pointers(weights), faces = weights[0].layout().strides()](Offset face, Offset at) {
    double sum = 0;
    for_each_axis<D>([&](auto axis) {
      const Offset s = axis == 0 ? 1 : strides[axis];
      const Offset upper = face + (axis == 0 ? 1 : faces[axis]);
      sum += (w[axis][face] * (p[at] - p[at - s])) + (w[axis][upper] * (p[at] - p[at + s]));
    });
    return sum;
  };
}

}  // namespace

PressureOperator::PressureOperator(const Grid& grid, double coefficient) : grid_(&grid) {
  for (int axis = 0; axis < grid.dim(); ++axis) weights_[axis] = coefficient / square(grid.domain().spacing(axis));
  const auto local = static_cast<PetscInt>(grid.owned().count());
  const auto global = static_cast<PetscInt>(grid.domain().box().count());
  petsc_check(MatCreateShell(grid.comm(), local, local, global, global, this, shell_.out()));
  petsc_check(MatShellSetOperation(shell(), MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  petsc_check(MatShellSetOperation(shell(), MATOP_CREATE_VECS, reinterpret_cast<void (*)()>(create_vectors)));
}

PressureOperator& PressureOperator::of(Mat shell) {
  PressureOperator* self = nullptr;
  petsc_check(MatShellGetContext(shell, static_cast<void*>(&self)));
  if (self == nullptr) throw Error(Status::bad_input, "this preconditioner only works as -pressure_pc_type itself");
  return *self;
}

const VectorField& PressureOperator::face_weights() {
  if (face_weights_[0].empty()) {
    for (int axis = 0; axis < grid_->dim(); ++axis) face_weights_[axis] = grid_->make_field(weights_[axis]);
    close_walls();
  }
  return face_weights_;
}

void PressureOperator::set_density(const Field& density, double reference) {
  if (face_weights_[0].empty()) face_weights_ = grid_->make_vector_field();
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for_each_cell(grid_->owned().faces(axis), grid_->layout(),
                  [rho = density.data(), s = grid_->layout().stride(axis), factor = 2 * reference * weights_[axis],
                   w = face_weights_[axis].data()](Offset at) { w[at] = factor / (rho[at - s] + rho[at]); });
  }
  close_walls();
  // This tells the KSP to set its preconditioner up again.
  petsc_check(MatAssemblyBegin(shell(), MAT_FINAL_ASSEMBLY));
  petsc_check(MatAssemblyEnd(shell(), MAT_FINAL_ASSEMBLY));
}

void PressureOperator::close_walls() {
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      const int face = side * grid_->domain().cells[axis];
      if (grid_->touches(axis, side)) fill_cells(grid_->owned().with(axis, face, face + 1), face_weights_[axis], 0);
    }
  }
}

PetscErrorCode PressureOperator::multiply(Mat shell, Vec x, Vec y) {
  return with_arrays(x, y, [&](const double* p, double* result) { of(shell).apply(p, result); });
}

PetscErrorCode PressureOperator::create_vectors(Mat shell, Vec* right, Vec* left) {
  return petsc_callback([&] {
    const Grid& grid = of(shell).grid();
    for (Vec* vector : {right, left}) {
      if (vector == nullptr) continue;
      petsc_check(VecCreateMPI(grid.comm(), static_cast<PetscInt>(grid.owned().count()),
                               static_cast<PetscInt>(grid.domain().box().count()), vector));
      use_own_products(*vector);
    }
  });
}

/// Only the rim of the block needs ghosts, so only the cells that its stencils read are copied.
void PressureOperator::apply(const double* p, double* result) {
  const Box& owned = grid_->owned();
  const Layout packed(owned);
  const Layout& layout = grid_->layout();
  if (ghosted_.empty()) ghosted_ = grid_->make_field();
  peel(owned, 2, grid_->dim(), [&](const Box& rim) {
    for_each_rim_cell(rim, packed, layout,
                      [p, ghosted = ghosted_.data()](Offset from, Offset to) { ghosted[to] = p[from]; });
  });
  grid_->exchange({&ghosted_});
  with_dimension(grid_->dim(), [&](auto dim) {
    const auto on_rim = stencil<dim>(face_weights(), ghosted_.data(), layout.strides());
    const auto inside = stencil<dim>(face_weights(), p, packed.strides());
    const Box core = peel(owned, 1, dim, [&](const Box& rim) {
      for_each_rim_cell(rim, layout, packed, [=](Offset at, Offset out) { result[out] = on_rim(at, at); });
    });
    for_each_cell(core, layout, packed, [=](Offset at, Offset out) { result[out] = inside(at, out); });
  });
}

MatHandle PressureOperator::assemble() {
  const VectorField& weights = face_weights();
  const Domain& domain = grid_->domain();
  MatHandle matrix;
  petsc_check(DMCreateMatrix(grid_->dmda(), matrix.out()));
  for_each_index(grid_->owned(), [&](const Cell& cell) {
    std::array<MatStencil, 7> columns{stencil_of(cell)};
    std::array<double, 7> entries{};
    PetscInt count = 1;
    for (int axis = 0; axis < domain.dim; ++axis) {
      for (const int step : {-1, 1}) {
        Cell neighbor = cell;
        neighbor[axis] += step;
        if (!domain.periodic[axis] && !domain.box().contains(neighbor)) continue;
        const double weight = weights[axis](step < 0 ? cell : neighbor);
        entries[0] += weight;
        entries[count] = -weight;
        columns[count++] = stencil_of(neighbor);
      }
    }
    // Added, because both neighbours are one cell on a periodic axis of two.
    petsc_check(
        MatSetValuesStencil(matrix.get(), 1, columns.data(), count, columns.data(), entries.data(), ADD_VALUES));
  });
  petsc_check(MatAssemblyBegin(matrix.get(), MAT_FINAL_ASSEMBLY));
  petsc_check(MatAssemblyEnd(matrix.get(), MAT_FINAL_ASSEMBLY));
  petsc_check(MatSetOption(matrix.get(), MAT_SYMMETRIC, PETSC_TRUE));
  petsc_check(MatSetOption(matrix.get(), MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return matrix;
}

void declare_constant_null_space(Mat matrix) {
  MPI_Comm comm = MPI_COMM_NULL;
  petsc_check(PetscObjectGetComm(reinterpret_cast<PetscObject>(matrix), &comm));
  Handle<MatNullSpace, MatNullSpaceDestroy> constants;
  petsc_check(MatNullSpaceCreate(comm, PETSC_TRUE, 0, nullptr, constants.out()));
  petsc_check(MatSetNullSpace(matrix, constants.get()));
}

}  // namespace refmap::internal
