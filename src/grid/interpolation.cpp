#include "refmap/grid/interpolation.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// The coarse cells whose centres lie in a block of fine cells. Whole numbers make ranks agree on a centre at a cut.
Box centers_within(const Box& block, const Domain& fine, const Domain& coarse) {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t n_fine = fine.cells[axis];
    const std::int64_t n_coarse = coarse.cells[axis];
    // The least i with (i + ½)/n_coarse ≥ face/n_fine.
    const auto first_above = [&](int face) {
      return static_cast<int>(((2 * n_coarse * face) + n_fine - 1) / (2 * n_fine));
    };
    box = box.with(axis, first_above(block.lo[axis]), first_above(block.hi[axis]));
  }
  return box;
}

std::vector<Box> boxes_of_all_ranks(MPI_Comm comm, const Box& own) {
  std::vector<Box> boxes(size_of(comm));
  MPI_Allgather(&own, sizeof(Box), MPI_BYTE, boxes.data(), sizeof(Box), MPI_BYTE, comm);
  return boxes;
}

}  // namespace

Cubic::Cubic(const Domain& from, const Domain& to, const Cell& cell) {
  for (int axis = 0; axis < 3; ++axis) {
    const int cells = from.cells[axis];
    // Counted from the centre at −1 of this period, so that the division rounds down.
    const std::int64_t numerator =
        (((2 * std::int64_t{wrap(cell[axis], to.cells[axis])}) + 1) * cells) + to.cells[axis];
    const std::int64_t denominator = 2 * std::int64_t{to.cells[axis]};
    const int below = static_cast<int>(numerator / denominator) - 1 + (floor_div(cell[axis], to.cells[axis]) * cells);
    const int count = from.periodic[axis] ? width : std::min(width, cells);
    int first = below + 1 - (width / 2);
    if (!from.periodic[axis]) first = std::clamp(first, 0, cells - count);
    cells_ = cells_.with(axis, first, first + count);
    const double position =
        below - first + (static_cast<double>(numerator % denominator) / static_cast<double>(denominator));
    for (int node = 0; node < count; ++node) {
      weights_[axis][node] = 1;
      for (int other = 0; other < count; ++other) {
        if (other != node) weights_[axis][node] *= (position - other) / (node - other);
      }
    }
  }
}

double Cubic::of(const Field& field, std::optional<double> period) const {
  const double first = field(cells_.lo);
  double sum = first;
  for_each_index(cells_, [&](const Cell& node) {
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) weight *= weights_[axis][node[axis] - cells_.lo[axis]];
    sum += weight * (period ? std::remainder(field(node) - first, *period) : field(node) - first);
  });
  return sum;
}

GridInterpolation::GridInterpolation(const Grid& fine, const Domain& coarse, const Box& wanted)
    : fine_(&fine),
      coarse_(coarse),
      evaluated_(centers_within(fine.owned(), fine.domain(), coarse)),
      wanted_(wanted),
      delivery_(make_redistribution(fine.comm(), boxes_of_all_ranks(fine.comm(), evaluated_),
                                    boxes_of_all_ranks(fine.comm(), wanted))) {}

Field GridInterpolation::transfer(const Field& field, const Evaluate& evaluate) const {
  Field padded = fine_->make_field();
  copy_cells(fine_->owned(), field, padded);
  fine_->exchange({&padded}, ghost_width);

  Field evaluated{Layout(evaluated_)};
  for_each_index(evaluated_,
                 [&](const Cell& cell) { evaluated(cell) = evaluate(padded, Cubic(fine_->domain(), coarse_, cell)); });
  Field delivered{Layout(wanted_)};
  delivery_.copy(evaluated, delivered);
  return delivered;
}

Field GridInterpolation::values(const Field& field, std::optional<double> period) const {
  return transfer(field, [&](const Field& fine, const Cubic& cubic) { return cubic.of(fine, period); });
}

Field GridInterpolation::common_labels(const Field& labels) const {
  return transfer(labels, [](const Field& fine, const Cubic& cubic) {
    const Box& nodes = cubic.cells();
    bool same = true;
    for_each_index(nodes, [&](const Cell& node) { same = same && fine(node) == fine(nodes.lo); });
    return same ? fine(nodes.lo) : 0.0;
  });
}

}  // namespace refmap::internal
