// Vectorised loops over cells. A kernel must not read what it writes at another cell.
#pragma once

#include <bit>
#include <limits>
#include <type_traits>
#include <utility>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Calls `work(std::integral_constant<int, D>)`, which lets it take the dimension as a template argument.
template <class Work>
decltype(auto) with_dimension(int dim, Work work) {
  if (dim == 2) return work(std::integral_constant<int, 2>{});
  return work(std::integral_constant<int, 3>{});
}

/// Calls `work(axis)` for each of D axes, unrolled, so that the loop over cells around it can be vectorised.
template <int D, class Work>
[[gnu::always_inline]] inline void for_each_axis(const Work& work) {
  work(std::integral_constant<int, 0>{});
  work(std::integral_constant<int, 1>{});
  if constexpr (D == 3) work(std::integral_constant<int, 2>{});
}

/// Calls `visit(first cell)` for each row along x.
template <class Visit>
void for_each_row(const Box& box, Visit visit) {
  if (!box.empty()) for_each_index(box.with(0, box.lo[0], box.lo[0] + 1), visit);
}

/// Calls `visit(slab)` along the last axis, for slabs of which several fields fit in the cache.
template <class Visit>
void for_each_slab(const Box& box, int dim, Visit visit) {
  constexpr std::int64_t cells = 4096;
  const int axis = dim - 1;
  const int thickness = static_cast<int>(std::max<std::int64_t>(1, cells * box.extent(axis) / box.count()));
  for (int from = box.lo[axis]; from < box.hi[axis]; from += thickness)
    visit(box.with(axis, from, std::min(from + thickness, box.hi[axis])));
}

#if defined(__clang__)
#define REFMAP_INDEPENDENT_ITERATIONS _Pragma("clang loop vectorize(assume_safety)")
#else
#define REFMAP_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

// Inlines every call in a function. With the sanitizers' checks inlined too, GCC takes over 25 minutes a file.
#if defined(__SANITIZE_ADDRESS__)
#define REFMAP_FLATTEN
#else
#define REFMAP_FLATTEN gnu::flatten
#endif

/// Calls `kernel(offset in a, offset in b)` for each cell of `box`.
template <class Kernel>
[[REFMAP_FLATTEN, gnu::noinline]] void for_each_cell(const Box& box, const Layout& a, const Layout& b, Kernel kernel) {
  const Offset length = box.extent(0);
  for_each_row(box, [&](const Cell& first) {
    const Offset in_a = a.offset(first);
    const Offset in_b = b.offset(first);
    const Kernel local = kernel;  // a copy that the kernel's stores cannot alias
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset i = 0; i < length; ++i) local(in_a + i, in_b + i);
  });
}

/// Calls `kernel(offset)` for each cell of `box`.
template <class Kernel>
void for_each_cell(const Box& box, const Layout& layout, Kernel kernel) {
  for_each_cell(box, layout, layout, [kernel](Offset at, Offset) { kernel(at); });
}

/// std::max and std::min by value; returning a reference keeps a loop from vectorising.
[[nodiscard]] constexpr double larger(double a, double b) { return a > b ? a : b; }
[[nodiscard]] constexpr double smaller(double a, double b) { return a < b ? a : b; }
[[nodiscard]] constexpr double square(double x) { return x * x; }

/// Combines the results of `kernel(offset in a, offset in b)`, a number or an array of them, starting from zero. Each
/// place in a piece of a row has its own partial result, so the loop vectorises without reordering arithmetic.
template <class Combine, class Kernel>
[[REFMAP_FLATTEN, gnu::noinline]] auto reduce_cells(const Box& box, const Layout& a, const Layout& b, Combine combine,
                                                    Kernel kernel) {
  using Result = decltype(kernel(0, 0));
  constexpr std::size_t results = sizeof(Result) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)
  constexpr Offset piece = 256;
  const Offset length = box.extent(0);
  const Offset used = std::clamp<Offset>(length, 0, piece);
  std::array<std::array<double, piece>, results> partial;  // only the part in use is filled
  for (auto& places : partial) std::fill_n(places.begin(), used, 0.0);
  for_each_row(box, [&](const Cell& first) {
    const Kernel local = kernel;
    for (Offset start = 0; start < length; start += piece) {
      const Offset in_a = a.offset(first) + start;
      const Offset in_b = b.offset(first) + start;
      const Offset count = std::min(piece, length - start);
      REFMAP_INDEPENDENT_ITERATIONS
      for (Offset i = 0; i < count; ++i) {
        const std::array<double, results> values{local(in_a + i, in_b + i)};
        for (std::size_t n = 0; n < results; ++n) partial[n][i] = combine(partial[n][i], values[n]);
      }
    }
  });
  std::array<double, results> total{};
  for (std::size_t n = 0; n < results; ++n) {
    for (Offset i = 0; i < used; ++i) total[n] = combine(total[n], partial[n][i]);
  }
  return std::bit_cast<Result>(total);
}

template <class Kernel>
auto sum_cells(const Box& box, const Layout& a, const Layout& b, Kernel kernel) {
  return reduce_cells(box, a, b, [](double sum, double value) { return sum + value; }, kernel);
}

template <class Kernel>
auto sum_cells(const Box& box, const Layout& layout, Kernel kernel) {
  return sum_cells(box, layout, layout, [kernel](Offset at, Offset) { return kernel(at); });
}

/// The largest of results that are not negative. A NaN counts as infinite, so that it cannot be overlooked.
template <class Kernel>
auto max_cells(const Box& box, const Layout& layout, Kernel kernel) {
  const auto combine = [](double most, double value) {
    return larger(most, smaller(value, std::numeric_limits<double>::infinity()));
  };
  return reduce_cells(box, layout, layout, combine, [kernel](Offset at, Offset) { return kernel(at); });
}

/// Copies the cells of `box`, which both fields hold.
inline void copy_cells(const Box& box, const Field& from, Field& to) {
  for_each_cell(box, from.layout(), to.layout(),
                [source = from.data(), target = to.data()](Offset a, Offset b) { target[b] = source[a]; });
}

inline void fill_cells(const Box& box, Field& field, double value) {
  for_each_cell(box, field.layout(), [value, target = field.data()](Offset at) { target[at] = value; });
}

}  // namespace refmap::internal
