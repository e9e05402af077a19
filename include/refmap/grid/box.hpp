// Cell indices and boxes of cells. Both always have three axes; in 2D the third is one cell thick.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace refmap::internal {

using Cell = std::array<int, 3>;
using Vector = std::array<double, 3>;

[[nodiscard]] constexpr Cell operator+(const Cell& a, const Cell& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
[[nodiscard]] constexpr Cell operator-(const Cell& a, const Cell& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }

/// Division that rounds down, for indices on the low side of a periodic axis.
[[nodiscard]] constexpr int floor_div(int a, int b) { return (a / b) - (a % b < 0 ? 1 : 0); }
[[nodiscard]] constexpr int wrap(int a, int b) { return a - (floor_div(a, b) * b); }

/// The cells with lo ≤ index < hi.
struct Box {
  Cell lo{0, 0, 0};
  Cell hi{0, 0, 0};

  friend constexpr bool operator==(const Box&, const Box&) = default;

  [[nodiscard]] constexpr int extent(int axis) const { return hi[axis] - lo[axis]; }
  [[nodiscard]] constexpr bool empty() const { return extent(0) <= 0 || extent(1) <= 0 || extent(2) <= 0; }
  [[nodiscard]] constexpr std::int64_t count() const {
    return empty() ? 0 : std::int64_t{extent(0)} * extent(1) * extent(2);
  }
  [[nodiscard]] constexpr bool contains(const Cell& cell) const {
    return lo[0] <= cell[0] && cell[0] < hi[0] && lo[1] <= cell[1] && cell[1] < hi[1] && lo[2] <= cell[2] &&
           cell[2] < hi[2];
  }
  [[nodiscard]] constexpr Box shifted(const Cell& by) const { return {lo + by, hi + by}; }
  /// Wider by `width` on both sides of the first `dim` axes.
  [[nodiscard]] constexpr Box grown(int width, int dim) const {
    const Cell by{width, width, dim == 3 ? width : 0};
    return {lo - by, hi + by};
  }
  /// The same box with the range [from, to) along `axis`.
  [[nodiscard]] constexpr Box with(int axis, int from, int to) const {
    Box box = *this;
    box.lo[axis] = from;
    box.hi[axis] = to;
    return box;
  }
  /// The faces normal to `axis` of these cells. A face has the index of the cell above it.
  [[nodiscard]] constexpr Box faces(int axis) const { return with(axis, lo[axis], hi[axis] + 1); }
};

[[nodiscard]] constexpr Box intersection(const Box& a, const Box& b) {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box.lo[axis] = std::max(a.lo[axis], b.lo[axis]);
    box.hi[axis] = std::min(a.hi[axis], b.hi[axis]);
  }
  return box;
}

/// The smallest box that holds both. An empty one does not count.
[[nodiscard]] constexpr Box bounding_box(Box a, const Box& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  for (int axis = 0; axis < 3; ++axis)
    a = a.with(axis, std::min(a.lo[axis], b.lo[axis]), std::max(a.hi[axis], b.hi[axis]));
  return a;
}

/// Calls `visit(cell)` for each cell, x fastest.
template <class Visit>
constexpr void for_each_index(const Box& box, Visit visit) {
  for (int k = box.lo[2]; k < box.hi[2]; ++k) {
    for (int j = box.lo[1]; j < box.hi[1]; ++j) {
      for (int i = box.lo[0]; i < box.hi[0]; ++i) visit(Cell{i, j, k});
    }
  }
}

/// Calls `visit(box)` for boxes that together make up the `width` cells around `inner`, each once.
template <class Visit>
constexpr void for_each_ghost_box(Box inner, int width, int dim, Visit visit) {
  for (int axis = 0; axis < dim; ++axis) {
    visit(inner.with(axis, inner.lo[axis] - width, inner.lo[axis]));
    visit(inner.with(axis, inner.hi[axis], inner.hi[axis] + width));
    inner = inner.with(axis, inner.lo[axis] - width, inner.hi[axis] + width);
  }
}

}  // namespace refmap::internal
