#include "refmap/pressure/fft/fft_poisson.hpp"

#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/fft/pencils.hpp"

namespace refmap::internal {
namespace {

/// The ranks whose boxes differ from this one's only along `axis`. Along it they lie in the order of their ranks.
Chain chain_along(MPI_Comm comm, const std::vector<Box>& boxes, int axis) {
  const int self = rank_of(comm);
  Chain chain{.comm = comm, .ranks = {}, .cuts = {0}};
  for (int rank = 0; rank < std::ssize(boxes); ++rank) {
    if (boxes[rank].empty() || boxes[rank].with(axis, 0, 1) != boxes[self].with(axis, 0, 1)) continue;
    if (rank == self) chain.self = static_cast<int>(chain.ranks.size());
    chain.ranks.push_back(rank);
    chain.cuts.push_back(boxes[rank].hi[axis]);
  }
  return chain;
}

/// Takes the rows of `box` along x from `from`, which has this layout, to `to`. They go two at a time.
template <auto Direction>
void transform_rows(LineTransform& transform, const Box& box, const Layout& layout, const double* from, FieldView to) {
  if (box.empty()) return;
  const int rows = box.extent(1) * box.extent(2);
  const auto start_of = [&](int row) { return box.lo + Cell{0, row % box.extent(1), row / box.extent(1)}; };
  for (int row = 0; row < rows; row += 2) {
    const Cell a = start_of(row);
    const Cell b = start_of(std::min(row + 1, rows - 1));
    (transform.*Direction)({from + layout.offset(a), from + layout.offset(b)}, {&to(a), &to(b)});
  }
}

constexpr auto forward_rows = transform_rows<&LineTransform::forward>;
constexpr auto backward_rows = transform_rows<&LineTransform::backward>;

}  // namespace

FftPoisson::Transpose::Transpose(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to)
    : move(make_redistribution(comm, from, to)), values(Layout(to[rank_of(comm)])) {}

FftPoisson::FftPoisson(const Grid& grid, const Vector& weights, const OpenSides& open)
    : block_(grid.owned()),
      last_axis_(grid.dim() - 1),
      along_x_(grid.domain().cells[0], grid.domain().periodic[0], open[0]) {
  const Domain& domain = grid.domain();
  const std::vector<Box> blocks = grid.partition().all_blocks(size_of(grid.comm()));
  const Pencils pencils = plan_pencils(grid.partition());
  if (pencils.along_x != blocks) to_x_.emplace(grid.comm(), blocks, pencils.along_x);
  if (pencils.along_y != pencils.along_x) to_y_.emplace(grid.comm(), pencils.along_x, pencils.along_y);
  if (domain.dim == 3) along_y_.emplace(domain.cells[1], domain.periodic[1], open[1]);

  const Box& modes = pencils.along_y[rank_of(grid.comm())];
  if (modes.empty()) return;
  std::vector<double> lambdas;
  for_each_index(modes.with(last_axis_, 0, 1), [&](const Cell& mode) {
    const double across = along_y_ ? weights[1] * along_y_->eigenvalue(mode[1]) : 0;
    lambdas.push_back(((weights[0] * along_x_.eigenvalue(mode[0])) + across) / weights[last_axis_]);
  });
  const auto transformed_cells = static_cast<double>(domain.box().with(last_axis_, 0, 1).count());
  columns_ =
      TridiagonalColumns(lambdas, chain_along(grid.comm(), pencils.along_y, last_axis_), domain.periodic[last_axis_],
                         open[last_axis_], 1 / (weights[last_axis_] * transformed_cells));
  if (!to_y_) slice_.resize((along_y_ ? 1 : 2) * lambdas.size());
}

void FftPoisson::solve(const double* f, double* p) {
  const FieldView result(block_, p);
  const FieldView lines = to_x_ ? to_x_->values : result;
  if (to_x_) to_x_->move.copy({block_, const_cast<double*>(f)}, lines);  // a source is only read
  const double* source = to_x_ ? lines.data() : f;
  if (to_y_) {
    const Box& box = lines.layout().box();
    forward_rows(along_x_, box, lines.layout(), source, lines);
    to_y_->move.copy(lines, to_y_->values);
    solve_slices(nullptr, to_y_->values);
    to_y_->move.copy_back(to_y_->values, lines);
    backward_rows(along_x_, box, lines.layout(), lines.data(), lines);
  } else {
    solve_slices(source, lines);
  }
  if (to_x_) to_x_->move.copy_back(lines, result);
}

/// A slice is two rows in 2D and a plane in 3D. All that can be done to one is done while it is in cache. Without a
/// `source`, the `values` are transformed along x already, and stay so.
void FftPoisson::solve_slices(const double* source, FieldView values) {
  const Box& box = values.layout().box();
  if (box.empty()) return;
  const int axis = last_axis_;
  const int thickness = along_y_ ? 1 : 2;
  const int slices = (box.extent(axis) + thickness - 1) / thickness;
  const auto slice_at = [&](int index) {
    const int from = box.lo[axis] + (index * thickness);
    return box.with(axis, from, std::min(from + thickness, box.hi[axis]));
  };

  for (int index = 0; index < slices; ++index) {
    const Box slice = slice_at(index);
    if (!to_y_) forward_rows(along_x_, slice, values.layout(), source, values);
    if (along_y_) along_y_->forward_columns(box.extent(0), &values(slice.lo), &values(slice.lo));
    for (int at = slice.lo[axis]; at < slice.hi[axis]; ++at) columns_.eliminate(values.data(), at - box.lo[axis]);
  }
  columns_.join(values.data());
  for (int index = slices - 1; index >= 0; --index) {
    const Box slice = slice_at(index);
    for (int at = slice.hi[axis] - 1; at >= slice.lo[axis]; --at) {
      const double* modes = columns_.substitute(values.data(), at - box.lo[axis]);
      if (along_y_) {
        along_y_->backward_columns(box.extent(0), modes, to_y_ ? &values(slice.lo) : slice_.data());
      } else {
        std::copy_n(modes, box.extent(0), slice_.data() + (Offset{at - slice.lo[axis]} * box.extent(0)));
      }
    }
    if (!to_y_) backward_rows(along_x_, slice, Layout(slice), slice_.data(), values);
  }
}

}  // namespace refmap::internal
