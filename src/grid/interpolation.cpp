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

GridInterpolation::GridInterpolation(const Grid& fine, const Domain& coarse, const Box& wanted)
    : fine_(&fine),
      evaluated_(centers_within(fine.owned(), fine.domain(), coarse)),
      wanted_(wanted),
      delivery_(make_redistribution(fine.comm(), boxes_of_all_ranks(fine.comm(), evaluated_),
                                    boxes_of_all_ranks(fine.comm(), wanted))) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int index = 0; index < coarse.cells[axis]; ++index)
      stencils_[axis].push_back(make_stencil(fine.domain(), coarse, axis, index));
  }
}

GridInterpolation::Stencil GridInterpolation::make_stencil(const Domain& fine, const Domain& coarse, int axis,
                                                           int index) {
  const int cells = fine.cells[axis];
  // Counted in fine cells from the fine centre at −1, so that the division rounds down.
  const std::int64_t numerator = (((2 * std::int64_t{index}) + 1) * cells) + coarse.cells[axis];
  const std::int64_t denominator = 2 * std::int64_t{coarse.cells[axis]};
  const int below = static_cast<int>(numerator / denominator) - 1;
  const double fraction = static_cast<double>(numerator % denominator) / static_cast<double>(denominator);

  Stencil result{.first = below + 1 - (width / 2), .count = width};
  if (!fine.periodic[axis]) {
    result.count = std::min(width, cells);
    result.first = std::clamp(result.first, 0, cells - result.count);
  }
  const double position = below - result.first + fraction;
  for (int node = 0; node < result.count; ++node) {
    result.weights[node] = 1;
    for (int other = 0; other < result.count; ++other) {
      if (other != node) result.weights[node] *= (position - other) / (node - other);
    }
  }
  return result;
}

Field GridInterpolation::transfer(const Field& field, const Evaluate& evaluate) const {
  Field padded = fine_->make_field();
  copy_cells(fine_->owned(), field, padded);
  fine_->exchange({&padded}, ghost_width);

  Field evaluated{Layout(evaluated_)};
  for_each_index(evaluated_, [&](const Cell& cell) {
    Box nodes;
    for (int axis = 0; axis < 3; ++axis) {
      const Stencil& along = stencil(cell, axis);
      nodes = nodes.with(axis, along.first, along.first + along.count);
    }
    evaluated(cell) = evaluate(padded, cell, nodes);
  });
  Field delivered{Layout(wanted_)};
  delivery_.copy(evaluated, delivered);
  return delivered;
}

Field GridInterpolation::values(const Field& field, std::optional<double> period) const {
  return transfer(field, [&](const Field& fine, const Cell& cell, const Box& nodes) {
    const double first = fine(nodes.lo);
    double sum = first;
    for_each_index(nodes, [&](const Cell& node) {
      double weight = 1;
      for (int axis = 0; axis < 3; ++axis) weight *= stencil(cell, axis).weights[node[axis] - nodes.lo[axis]];
      sum += weight * (period ? std::remainder(fine(node) - first, *period) : fine(node) - first);
    });
    return sum;
  });
}

Field GridInterpolation::common_labels(const Field& labels) const {
  return transfer(labels, [](const Field& fine, const Cell& /*cell*/, const Box& nodes) {
    bool same = true;
    for_each_index(nodes, [&](const Cell& node) { same = same && fine(node) == fine(nodes.lo); });
    return same ? fine(nodes.lo) : 0.0;
  });
}

}  // namespace refmap::internal
