#include "refmap/study/converge/richardson.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace refmap::internal {
namespace {

/// (h/h₃)ᵖ − 1 for one of the grids.
double excess(const ThreeGrids& cells, int grid, double order) {
  return std::expm1(order * std::log(static_cast<double>(cells[2]) / cells[grid]));
}

}  // namespace

std::optional<double> observed_order(const ThreeGrids& cells, double coarse_difference, double medium_difference) {
  if (medium_difference == 0) return std::nullopt;
  const double ratio = coarse_difference / medium_difference;
  // The model's ratio rises with p, from 1 to infinity. The bounds are uneven so that no midpoint is 0, where it is
  // 0/0.
  const auto too_low = [&](double order) { return excess(cells, 0, order) / excess(cells, 1, order) < ratio; };
  double low = -20;
  double high = 41;
  if (!too_low(low) || too_low(high)) return std::nullopt;
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = std::midpoint(low, high);
    (too_low(middle) ? low : high) = middle;
  }
  return std::midpoint(low, high);
}

RichardsonEstimate richardson_estimate(const ThreeGrids& cells, const std::array<double, 3>& values, double noise) {
  const double first_change = values[1] - values[0];
  const double last_change = values[2] - values[1];
  if (std::abs(last_change) <= noise) return {.behaviour = "unchanged"};
  if (std::abs(first_change) > noise && (first_change > 0) != (last_change > 0)) return {.behaviour = "oscillating"};
  const auto order = observed_order(cells, values[0] - values[2], values[1] - values[2]);
  if (!order || *order <= 0) return {.behaviour = "diverging"};

  // An order above the scheme's own is luck, and must not narrow the band.
  constexpr double formal_order = 2;
  constexpr double safety_factor = 1.25;
  const double uncertainty = safety_factor * std::abs(last_change) / excess(cells, 1, std::min(*order, formal_order));
  return {.behaviour = "monotone",
          .order = order,
          .limit = values[2] + (last_change / excess(cells, 1, *order)),
          .uncertainty = uncertainty,
          .gci = std::abs(values[2]) > noise ? std::optional(uncertainty / std::abs(values[2])) : std::nullopt};
}

}  // namespace refmap::internal
