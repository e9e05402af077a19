// The weighted least-squares plane through the chosen cells of a 5×5(×5) stencil.
#pragma once

#include <cstring>
#include <span>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// The cell at r from this one has the weight 2^−|r|₁ (c₀ + c·r) in the plane's value here, if it is read.
struct PlaneFit {
  Offset cell = 0;
  std::array<double, 4> coefficients{};  ///< c₀ is the leverage: how strongly the value follows the cells read.
  std::array<std::uint8_t, 25> rows{};   ///< For each row of the stencil, a bit for each cell that is read.
};

}  // namespace refmap::internal

namespace refmap::internal::plane_fit {

inline constexpr int radius = 2;
inline constexpr int width = (2 * radius) + 1;
inline constexpr std::array<double, width> axis_weight{0.25, 0.5, 1, 0.5, 0.25};

template <int D>
inline constexpr int stencil_rows = D == 2 ? width : width * width;

/// Calls `visit(number, j, k, weight)` for each row of the stencil.
template <int D, class Visit>
constexpr void for_each_stencil_row(const Visit& visit) {
  constexpr int reach_z = D == 2 ? 0 : radius;
  for (int k = -reach_z; k <= reach_z; ++k) {
#pragma GCC unroll 5
    for (int j = -radius; j <= radius; ++j)
      visit(((k + reach_z) * width) + j + radius, j, k, axis_weight[j + radius] * axis_weight[k + radius]);
  }
}

/// The weights along a row, for each choice of its cells. A cell that is not read has zero.
inline constexpr auto row_weights = [] {
  std::array<std::array<double, width>, 1U << width> weights{};
  for (unsigned bits = 0; bits < weights.size(); ++bits) {
    for (int n = 0; n < width; ++n) weights[bits][n] = ((bits >> n) & 1U) != 0 ? axis_weight[n] : 0;
  }
  return weights;
}();

/// Σw·rₐ·r_b at 4a + b, with r = (i, j, k, 1). In units of the least weight they are small whole numbers.
using Moments = std::array<std::int16_t, 16>;
inline constexpr double least_weight = 1.0 / 64;

/// What each row adds to the normal equations, for each choice of its cells.
template <int D>
inline constexpr auto row_moments = [] {
  std::array<std::array<Moments, row_weights.size()>, stencil_rows<D>> table{};
  for_each_stencil_row<D>([&](int row, int j, int k, double row_weight) {
    for (int n = 0; n < width; ++n) {
      const std::array r{n - radius, j, k, 1};
      const auto weight = static_cast<int>(row_weight * axis_weight[n] / least_weight);
      for (unsigned bits = 1U << n; bits < 2U << n; ++bits) {  // the choices whose last cell is n
        const Moments& before = table[row][bits - (1U << n)];
        for (int m = 0; m < 16; ++m)
          table[row][bits][m] = static_cast<std::int16_t>(before[m] + (weight * r[m / 4] * r[m % 4]));
      }
    }
  });
  return table;
}();

/// Finds the coefficients from `fit.rows`. False if those cells lie in a line or, in 3D, a plane; the fit is then
/// their weighted mean.
template <int D>
bool solve(PlaneFit& fit) {
  using Lanes [[gnu::vector_size(sizeof(Moments))]] = std::int16_t;
  Lanes sums{};
  for (int row = 0; row < stencil_rows<D>; ++row) {
    Lanes part;
    std::memcpy(&part, &row_moments<D>[row][fit.rows[row]], sizeof(part));
    sums += part;
  }
  const auto moment = [&](int a, int b) { return least_weight * sums[(4 * a) + b]; };
  const double total = moment(3, 3);
  const Vector first{moment(0, 3), moment(1, 3), moment(2, 3)};

  // total² times the covariance. The weights are powers of two, so all this is exact up to the determinant.
  const auto c = [&](int a, int b) { return D == 2 && a == 2 ? 1 : (total * moment(a, b)) - (first[a] * first[b]); };
  const Vector row_x{(c(1, 1) * c(2, 2)) - (c(1, 2) * c(1, 2)), (c(0, 2) * c(1, 2)) - (c(0, 1) * c(2, 2)),
                     (c(0, 1) * c(1, 2)) - (c(0, 2) * c(1, 1))};
  const Vector row_y{row_x[1], (c(0, 0) * c(2, 2)) - (c(0, 2) * c(0, 2)), (c(0, 1) * c(0, 2)) - (c(0, 0) * c(1, 2))};
  const Vector row_z{row_x[2], row_y[2], (c(0, 0) * c(1, 1)) - (c(0, 1) * c(0, 1))};
  const double determinant = (c(0, 0) * row_x[0]) + (c(0, 1) * row_x[1]) + (c(0, 2) * row_x[2]);
  fit.coefficients = {1 / total, 0, 0, 0};
  if (determinant <= 1e-10 * c(0, 0) * c(1, 1) * c(2, 2)) return false;

  const auto slope = [&](const Vector& row) {
    return -((row[0] * first[0]) + (row[1] * first[1]) + (row[2] * first[2])) / determinant;
  };
  auto& [c0, cx, cy, cz] = fit.coefficients;
  cx = slope(row_x);
  cy = slope(row_y);
  cz = slope(row_z);
  c0 = (1 - (cx * first[0]) - (cy * first[1]) - (cz * first[2])) / total;
  return true;
}

/// The first four cells of a row, in one register.
using Quad [[gnu::vector_size(4 * sizeof(double))]] = double;

inline void load(const double* values, Quad& quad) { std::memcpy(&quad, values, sizeof(quad)); }

/// Calls `visit(offset of the first cell, weights of four cells, weight of the fifth)` for each row that the fit reads.
template <int D, class Visit>
void for_each_weighted_row(const PlaneFit& fit, const Strides& stride, const Visit& visit) {
  const std::array<double, 4> c = fit.coefficients;
  const Quad along = c[0] + (c[1] * Quad{-2, -1, 0, 1});
  const double along_fifth = c[0] + (2 * c[1]);
  for_each_stencil_row<D>([&](int row, int j, int k, double row_weight) {
    if (fit.rows[row] == 0) return;
    const double across = (c[2] * j) + (c[3] * k);
    const std::array<double, width>& read = row_weights[fit.rows[row]];
    Quad weights;
    load(read.data(), weights);
    weights *= row_weight * (along + across);
    visit(fit.cell - radius + (j * stride[1]) + (k * stride[2]), weights,
          read[4] * row_weight * (along_fifth + across));
  });
}

/// The plane's value at the fit's cell, for each of `Count` fields of one layout.
template <int D, int Count>
std::array<double, Count> fitted(const PlaneFit& fit, const Field* fields) {
  struct Sum {
    Quad four{};
    double fifth = 0;
  };
  std::array<Sum, Count> sums{};
  for_each_weighted_row<D>(fit, fields->layout().strides(), [&](Offset first, const Quad& weights, double fifth) {
    for (int i = 0; i < Count; ++i) {
      Quad four;
      load(fields[i].data() + first, four);
      sums[i].four += weights * four;
      sums[i].fifth += fifth * fields[i][first + 4];
    }
  });
  std::array<double, Count> result{};
  for (int i = 0; i < Count; ++i)
    result[i] = (sums[i].four[0] + sums[i].fifth) + (sums[i].four[1] + sums[i].four[3]) + sums[i].four[2];
  return result;
}

/// Gives each fit's cell its value. No fit may read the cell of another.
void apply(int dim, std::span<const PlaneFit> fits, Field& field);
/// The transpose: hands what stands in each fit's cell to the cells that it reads.
void apply_transposed(int dim, std::span<const PlaneFit> fits, Field& field);

}  // namespace refmap::internal::plane_fit
