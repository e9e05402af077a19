// Which cells of a patch a plane fit may read, as bytes, which are quick to search.
#pragma once

#include "refmap/solid/patch.hpp"
#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal {

template <int D>
class KnownCells {
 public:
  /// Those whose mark is at most `last`. The marks' ghosts must be filled.
  KnownCells(const Patch& patch, const Field& marks, double last)
      : layout_(patch.layout), patterns_(layout_.size()), frontier_(layout_.size()) {
    const auto size = static_cast<Offset>(layout_.size());
    const Strides stride = layout_.strides();
    std::uint8_t* known = frontier_.data();  // until the patterns hold it
    std::uint8_t* patterns = patterns_.data();
    const double* mark = marks.data();
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = 0; at < size; ++at) known[at] = mark[at] <= last ? 1 : 0;
    const Offset end = size - plane_fit::radius;
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = plane_fit::radius; at < end; ++at) {
      patterns[at] = known[at - 2] + (2 * known[at - 1]) + (4 * known[at]) + (8 * known[at + 1]) + (16 * known[at + 2]);
    }
    const Offset first = layout_.offset(patch.owned.lo);
    const Offset beyond = size - first;
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = first; at < beyond; ++at) {
      const auto plane = [&](Offset row) {
        return patterns[row - stride[1]] | patterns[row] | patterns[row + stride[1]];
      };
      const std::uint8_t around = D == 2 ? plane(at) : plane(at - stride[2]) | plane(at) | plane(at + stride[2]);
      known[at] = ((around & 0b01110) != 0 ? 1 : 0) & ~known[at];
    }
  }

  /// Whether an owned cell is not known, but touches one that is, if only by a corner.
  [[nodiscard]] bool is_frontier(Offset at) const { return frontier_[at] != 0; }

  /// Calls `visit(offset)` for each such cell of the box.
  template <class Visit>
  void for_each_frontier_cell(const Box& box, Visit visit) const {
    for_each_row(box, [&](const Cell& first) {
      const std::uint8_t* next = frontier_.data() + layout_.offset(first);
      const std::uint8_t* end = next + box.extent(0);
      while ((next = static_cast<const std::uint8_t*>(std::memchr(next, 1, end - next))) != nullptr) {
        visit(next++ - frontier_.data());
      }
    });
  }

  /// A fit that reads the known cells around an owned one. It is yet to be solved.
  [[nodiscard]] PlaneFit stencil_of(Offset cell) const {
    PlaneFit fit{.cell = cell};
    plane_fit::for_each_stencil_row<D>([&](int row, int j, int k, double) {
      fit.rows[row] = patterns_[cell + (j * layout_.stride(1)) + (k * layout_.stride(2))];
    });
    return fit;
  }

 private:
  Layout layout_;
  std::vector<std::uint8_t> patterns_;  // a bit for each of the five cells along x around this one
  std::vector<std::uint8_t> frontier_;
};

}  // namespace refmap::internal
