#include "refmap/solid/facets.hpp"

#include <gtest/gtest.h>

#include <random>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

TEST(Facets, PullAsTheirAreaChangesWithAnyStretchAndHaveNoNetForceOrTorque) {
  std::mt19937 generator(1);
  for (int trial = 0; trial < 400; ++trial) {
    const int dim = 2 + (trial % 2);
    std::array<double, 8> levels{};
    // A slope with some noise: the fans then stay nearly flat, and their middles hardly matter.
    for (int corner = 0; corner < 8; ++corner)
      levels[corner] = dot(corner_position(corner, {1, 1, 1}), {0.3, -0.5, 0.8}) +
                       std::normal_distribution<>(0, 0.03)(generator) + (0.002 * trial) - 0.5;
    const Vector spacing{1, 0.7, 1.3};
    const Facets facets = facets_of(dim, spacing, levels);
    Vector force{};
    Vector torque{};
    double along_x = 0;
    for (int corner = 0; corner < 1 << dim; ++corner) {
      force = plus(force, facets.gradient[corner]);
      torque = plus(torque, cross(corner_position(corner, spacing), facets.gradient[corner]));
      along_x += (corner & 1) * facets.gradient[corner][0];
    }
    EXPECT_LT(norm(force) + norm(torque), 1e-12);
    const double rise = facets_of(dim, {1 + 1e-6, 0.7, 1.3}, levels).area - facets.area;
    EXPECT_NEAR(rise / 1e-6, along_x, dim == 2 ? 1e-5 : 2e-3);
  }
}

TEST(Facets, BoundTheShareOfASquare) {
  EXPECT_DOUBLE_EQ(share_of_square({-1, 1, 1, 3}), 0.125);
  EXPECT_DOUBLE_EQ(share_of_square({1, -1, -1, -3}), 0.875);
  EXPECT_DOUBLE_EQ(share_of_square({3, -1, 3, -1}), 0.25);
  EXPECT_DOUBLE_EQ(share_of_square({-1, 3, 3, -1}), 2 * 0.25 * 0.25 / 2);
}

}  // namespace
}  // namespace refmap::internal
