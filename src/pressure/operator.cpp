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

PressureOperator::PressureOperator(const Grid& grid, double coefficient, const Openings& openings)
    : grid_(&grid), openings_(openings), pockets_(grid, openings) {
  for (int axis = 0; axis < grid.dim(); ++axis) weights_[axis] = coefficient / square(grid.domain().spacing(axis));
  const auto local = static_cast<PetscInt>(grid.owned().count());
  const auto global = static_cast<PetscInt>(grid.domain().box().count());
  petsc_check(MatCreateShell(grid.comm(), local, local, global, global, this, shell_.out()));
  petsc_check(MatShellSetOperation(shell(), MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  petsc_check(MatShellSetVecType(shell(), VECMPI));
}

PressureOperator& PressureOperator::of(Mat shell) {
  PressureOperator* self = nullptr;
  petsc_check(MatShellGetContext(shell, static_cast<void*>(&self)));
  if (self == nullptr) throw Error(Status::bad_input, "this preconditioner only works as -pressure_pc_type itself");
  return *self;
}

const VectorField& PressureOperator::face_weights() {
  if (face_weights_[0].empty()) {
    for (int axis = 0; axis < grid_->dim(); ++axis) {
      face_weights_[axis] = grid_->make_field(weights_[axis]);
      if (openings_.apertures == nullptr) continue;
      for_each_cell(grid_->owned().faces(axis), grid_->layout(),
                    [aperture = (*openings_.apertures)[axis].data(), w = face_weights_[axis].data()](Offset at) {
                      w[at] *= aperture[at];
                    });
    }
    set_side_weights(nullptr, 1);
  }
  return face_weights_;
}

void PressureOperator::set_density(const Field& density, double reference) {
  if (face_weights_[0].empty()) face_weights_ = grid_->make_vector_field();
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    const auto set = [&](auto aperture_at) {
      for_each_cell(
          grid_->owned().faces(axis), grid_->layout(),
          [aperture_at, rho = density.data(), s = grid_->layout().stride(axis), factor = 2 * reference * weights_[axis],
           w = face_weights_[axis].data()](Offset at) { w[at] = aperture_at(at) * factor / (rho[at - s] + rho[at]); });
    };
    if (openings_.apertures == nullptr) {
      set([](Offset) { return 1.0; });
    } else {
      set([aperture = (*openings_.apertures)[axis].data()](Offset at) { return aperture[at]; });
    }
  }
  set_side_weights(&density, reference);
  // This tells the KSP to set its preconditioner up again.
  petsc_check(MatAssemblyBegin(shell(), MAT_FINAL_ASSEMBLY));
  petsc_check(MatAssemblyEnd(shell(), MAT_FINAL_ASSEMBLY));
}

/// Without a density, it is the reference.
void PressureOperator::set_side_weights(const Field* density, double reference) {
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (!grid_->touches(axis, side)) continue;
      const int index = side * grid_->domain().cells[axis];
      const Box faces = grid_->owned().with(axis, index, index + 1);
      if (!openings_.sides[axis][side]) {
        fill_cells(faces, face_weights_[axis], 0);
        continue;
      }
      for_each_cell(faces, grid_->layout(), [&](Offset at) {
        const double aperture = openings_.apertures != nullptr ? (*openings_.apertures)[axis][at] : 1;
        const double rho = density != nullptr ? (*density)[at - (side * grid_->layout().stride(axis))] : reference;
        face_weights_[axis][at] = 2 * aperture * weights_[axis] * (reference / rho);
      });
    }
  }
}

PetscErrorCode PressureOperator::multiply(Mat shell, Vec x, Vec y) {
  return with_arrays(x, y, [&](const double* p, double* result) { of(shell).apply(p, result); });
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
  with_dimension(grid_->dim(), [&](auto dim) {
    const auto on_rim = stencil<dim>(face_weights(), ghosted_.data(), layout.strides());
    const auto inside = stencil<dim>(face_weights(), p, packed.strides());
    grid_->exchange_along_axes({&ghosted_}, 1, [&] {
      for_each_cell(peel(owned, 1, dim, [](const Box&) {}), layout, packed,
                    [=](Offset at, Offset out) { result[out] = inside(at, out); });
    });
    peel(owned, 1, dim, [&](const Box& rim) {
      for_each_rim_cell(rim, layout, packed, [=](Offset at, Offset out) { result[out] = on_rim(at, at); });
    });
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
        const double weight = weights[axis](step < 0 ? cell : neighbor);
        entries[0] += weight;
        if (!domain.periodic[axis] && !domain.box().contains(neighbor)) continue;
        entries[count] = -weight;
        columns[count++] = stencil_of(neighbor);
      }
    }
    if (entries[0] == 0) entries[0] = 1;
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

void PressureOperator::declare_null_space() {
  if (openings_.apertures == nullptr && !openings_.is_plain_box()) return;
  Handle<MatNullSpace, MatNullSpaceDestroy> space;
  petsc_check(
      MatNullSpaceCreate(grid_->comm(), openings_.is_plain_box() ? PETSC_TRUE : PETSC_FALSE, 0, nullptr, space.out()));
  const auto project = [](MatNullSpace, Vec vector, void* context) {
    const auto& self = *static_cast<const PressureOperator*>(context);
    return petsc_callback([&] {
      double* values = nullptr;
      petsc_check(VecGetArray(vector, &values));
      self.pockets_.project(Layout(self.grid().owned()), values);
      petsc_check(VecRestoreArray(vector, &values));
    });
  };
  if (openings_.apertures != nullptr) petsc_check(MatNullSpaceSetFunction(space.get(), project, this));
  petsc_check(MatSetNullSpace(shell(), space.get()));
}

}  // namespace refmap::internal
