// From the reference map to the strain: F = (∇ξ)⁻¹, eq. (4).
#pragma once

#include <bit>
#include <cmath>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

template <int D>
using Matrix = std::array<std::array<double, D>, D>;

/// The order in which output lists a symmetric tensor.
inline constexpr std::array<std::array<int, 2>, 6> stress_entries{{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

/// Calls `work(i, j)` for each entry of a D×D matrix, unrolled.
template <int D, class Work>
[[gnu::always_inline]] inline void for_each_entry(const Work& work) {
  for_each_axis<D>([&](auto i) { for_each_axis<D>([&](auto j) { work(i, j); }); });
}

/// x^(−1/3) for x > 0. Unlike std::cbrt it vectorises: a guess from the exponent's bits, then Newton's iteration.
[[nodiscard]] inline double inverse_cube_root(double x) {
  const auto bits = std::bit_cast<std::uint64_t>(x);
  std::uint64_t third = (bits >> 2U) + (bits >> 4U);
  third += third >> 4U;
  third += third >> 8U;
  third += third >> 16U;
  const auto improve = [x](double y) { return y + (y * (1 - (x * y * y * y)) * (1.0 / 3)); };
  return improve(improve(improve(improve(std::bit_cast<double>(0x553ef0ff289dd796U - third)))));
}

template <int D>
[[nodiscard]] Matrix<D> adjugate_of(const Matrix<D>& a) {
  Matrix<D> adjugate{};
  if constexpr (D == 2) {
    adjugate = {{{a[1][1], -a[0][1]}, {-a[1][0], a[0][0]}}};
  } else {
    for_each_entry<D>([&](int i, int j) {
      adjugate[j][i] = (a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3]) -
                       (a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3]);
    });
  }
  return adjugate;
}

template <int D>
[[nodiscard]] Matrix<D> product(const Matrix<D>& a, const Matrix<D>& b) {
  Matrix<D> result{};
  for_each_entry<D>([&](int i, int j) { for_each_axis<D>([&](int k) { result[i][j] += a[i][k] * b[k][j]; }); });
  return result;
}

/// A symmetric measure of strain with determinant one: b̄, or its inverse.
template <int D>
struct Strain {
  Matrix<D> b{};

  [[nodiscard]] double trace() const {
    double sum = 0;
    for_each_axis<D>([&](int i) { sum += b[i][i]; });
    return sum;
  }
  [[nodiscard]] double deviator(int i, int j) const { return i == j ? b[i][i] - (trace() * (1.0 / D)) : b[i][j]; }
  /// The sum of the squares of the deviator's entries.
  [[nodiscard]] double deviator_squared() const {
    double norm = 0;
    for_each_entry<D>([&](int i, int j) { norm += square(deviator(i, j)); });
    return norm;
  }
  /// A bound on the largest eigenvalue; exact in 2D and for a stretch along one axis.
  [[nodiscard]] double max_stretch_squared() const {
    return (trace() * (1.0 / D)) + std::sqrt(deviator_squared() * ((D - 1.0) / D));
  }
  [[nodiscard]] Strain inverse() const { return {adjugate_of<D>(b)}; }
};

/// A symmetric, positive matrix, scaled to determinant one.
template <int D>
[[nodiscard]] Strain<D> unimodular(Matrix<D> matrix) {
  const Matrix<D> adjugate = adjugate_of<D>(matrix);
  double det = 0;
  for_each_axis<D>([&](int j) { det += matrix[0][j] * adjugate[j][0]; });
  const double scale = D == 2 ? 1 / std::sqrt(larger(det, 1e-12)) : inverse_cube_root(larger(det, 1e-12));
  for_each_entry<D>([&](int i, int j) { matrix[i][j] *= scale; });
  return {matrix};
}

/// b̄ = b / det(b)^(1/D), with b = (aᵀa)⁻¹ and a = ∇ξ.
template <int D>
struct Deformation : Strain<D> {
  double map_det = 0;  ///< det ∇ξ = 1 / det F

  explicit Deformation(const Matrix<D>& a) {
    const Matrix<D> adjugate = adjugate_of<D>(a);  // F = adjugate / det ∇ξ
    for_each_axis<D>([&](int j) { map_det += a[0][j] * adjugate[j][0]; });
    const double size = larger(std::abs(map_det), 1e-12);  // a map that folds in the band must not give NaN
    const double scale = D == 2 ? 1 / size : square(square(inverse_cube_root(size)));
    for_each_entry<D>([&](int i, int j) {
      for_each_axis<D>([&](int k) { this->b[i][j] += adjugate[i][k] * adjugate[j][k]; });
      this->b[i][j] *= scale;
    });
  }
};

}  // namespace refmap::internal
