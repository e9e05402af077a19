// Loops over the thin boxes at the edge of a block.
#pragma once

#include "refmap/grid/loops.hpp"
#include "refmap/grid/partition.hpp"

namespace refmap::internal {

/// Calls `visit(box)` for boxes that make up the outermost `width` cells of `box`, and returns the rest.
template <class Visit>
Box peel(Box box, int width, int dim, Visit visit) {
  for (int axis = dim - 1; axis >= 0; --axis) {
    const int from = std::min(box.lo[axis] + width, box.hi[axis]);
    const int to = std::max(box.hi[axis] - width, from);
    visit(box.with(axis, box.lo[axis], from));
    visit(box.with(axis, to, box.hi[axis]));
    box = box.with(axis, from, to);
  }
  return box;
}

/// As `for_each_cell`, but quick too for a box that is thin along x, whose rows are too short for a vector loop.
template <class Kernel>
void for_each_rim_cell(const Box& box, const Layout& a, const Layout& b, Kernel kernel) {
  if (box.empty()) return;
  if (box.extent(0) > ghost_width) return for_each_cell(box, a, b, kernel);
  for_each_index(box.with(1, box.lo[1], box.lo[1] + 1), [&](const Cell& first) {
    const Offset in_a = a.offset(first);
    const Offset in_b = b.offset(first);
    for (Offset j = 0; j < box.extent(1); ++j) kernel(in_a + (j * a.stride(1)), in_b + (j * b.stride(1)));
  });
}

}  // namespace refmap::internal
