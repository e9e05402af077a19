// Orders and error estimates from results on three grids, with any ratios of refinement.
#pragma once

#include <array>
#include <optional>
#include <string>

namespace refmap::internal {

/// Cells along one axis, from coarse to fine.
using ThreeGrids = std::array<int, 3>;

/// The p for which the first two grids' differences from the third are in proportion to hᵖ − h₃ᵖ. There is none unless
/// they have one sign and the second is the smaller, yet not zero. It is negative if they shrink too slowly for a
/// limit.
[[nodiscard]] std::optional<double> observed_order(const ThreeGrids& cells, double coarse_difference,
                                                   double medium_difference);

struct RichardsonEstimate {
  std::string behaviour;  ///< monotone, oscillating, diverging or unchanged. Only the first has the numbers.
  std::optional<double> order{};
  std::optional<double> limit{};        ///< The value at h = 0.
  std::optional<double> uncertainty{};  ///< Of the finest value, in its units.
  std::optional<double> gci{};          ///< The same as a fraction of that value, unless that is zero.
};

/// Differences of at most `noise` count as zero.
[[nodiscard]] RichardsonEstimate richardson_estimate(const ThreeGrids& cells, const std::array<double, 3>& values,
                                                     double noise);

}  // namespace refmap::internal
