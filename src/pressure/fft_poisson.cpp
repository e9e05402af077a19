#include "refmap/pressure/fft_poisson.hpp"

#include <utility>

#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {

FftPoisson::FftPoisson(const Grid& grid, const Vector& weights) : block_(grid.owned()) {
  plan_pencils(grid);
  const Domain& domain = grid.domain();
  const int last = domain.dim - 1;
  double scale = 1 / weights[last];
  for (int axis = 0; axis < last; ++axis) {
    transforms_.emplace_back(domain.cells[axis], domain.periodic[axis]);
    scale /= domain.cells[axis];
  }
  std::vector<double> lambdas;
  for_each_index(pencils_.back().layout.box().with(last, 0, 1), [&](const Cell& mode) {
    double sum = 0;
    for (int axis = 0; axis < last; ++axis) sum += weights[axis] * transforms_[axis].eigenvalue(mode[axis]);
    lambdas.push_back(sum / weights[last]);
  });
  columns_ = TridiagonalColumns(lambdas, domain.cells[last], domain.periodic[last], scale);
}

void FftPoisson::plan_pencils(const Grid& grid) {
  MPI_Comm comm = grid.comm();
  const Partition& partition = grid.partition();
  Cell blocks{partition.blocks(0), partition.blocks(1), partition.blocks(2)};
  std::vector<Box> boxes = partition.all_blocks(size_of(comm));
  Layout largest = block_;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    Pencil& pencil = pencils_.emplace_back();
    pencil.transposed = blocks[axis] > 1;
    if (pencil.transposed) {
      // Handing the cuts to the adjacent axis keeps each transpose within one row of ranks.
      blocks[axis == 0 ? 1 : axis - 1] *= std::exchange(blocks[axis], 1);
      const auto before = std::exchange(boxes, Partition(grid.domain(), blocks).all_blocks(size_of(comm)));
      pencil.enter = make_redistribution(comm, before, boxes);
      pencil.leave = make_redistribution(comm, boxes, before);
      uses_work_ = true;
    }
    pencil.layout = Layout(boxes[rank_of(comm)]);
    if (pencil.layout.size() > largest.size()) largest = pencil.layout;
  }
  if (!uses_work_) return;
  for (Field& work : work_) work.reshape(largest);
  work_[0].reshape(block_);
}

double* FftPoisson::transpose(const Exchange& exchange, const Layout& layout) {
  work_[1].reshape(layout);
  exchange.copy(work_[0], work_[1]);
  std::swap(work_[0], work_[1]);
  return work_[0].data();
}

void FftPoisson::solve(const double* f, double* p) {
  using enum LineTransform::Direction;
  const int last = static_cast<int>(transforms_.size());
  // Where the blocks span x, the transforms along x read f and write p themselves.
  const bool spans_x = !pencils_[0].transposed;
  double* values = uses_work_ ? work_[0].data() : p;
  if (!spans_x) std::copy_n(f, block_.size(), values);

  for (int axis = 0; axis <= last; ++axis) {
    const Pencil& pencil = pencils_[axis];
    if (pencil.transposed) values = transpose(pencil.enter, pencil.layout);
    if (axis < last) transforms_[axis].apply(forward, pencil.layout, axis, axis == 0 && spans_x ? f : values, values);
  }
  columns_.solve(values);
  for (int axis = last; axis >= 0; --axis) {
    const Pencil& pencil = pencils_[axis];
    if (axis < last) transforms_[axis].apply(backward, pencil.layout, axis, values, axis == 0 && spans_x ? p : values);
    if (pencil.transposed) values = transpose(pencil.leave, axis == 0 ? block_ : pencils_[axis - 1].layout);
  }

  if (!spans_x) std::copy_n(values, block_.size(), p);
}

}  // namespace refmap::internal
