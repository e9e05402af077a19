// Which band cells turn solid, beside a crack that has opened.
#include "refmap/solid/level_set.hpp"

#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/map_trust.hpp"
#include "support/grids.hpp"
#include "support/plates.hpp"

namespace refmap::internal {
namespace {

/// A plate has a crack from `low` to `high`, and all above y = 10 has moved away. Returns the height of the highest
/// solid cell, once the band of the lower part has been asked what is solid.
double top_of_lower_part(int dim, double low, double high) {
  const Case setup = two_plates(dim, low, high);
  double top = 0;
  for_each_partition(setup.domain, [&](const Grid& grid) {
    Bodies bodies(grid, setup.solids);
    for (Patch& patch : bodies.patches()) {
      for_each_index(patch.layout.box(), [&](const Cell& cell) {
        const double y = setup.domain.center(cell)[1];
        patch.phi(cell) = std::min(std::max(4.9 - y, y - 10), distance_limit);
      });
    }
    extrapolate_map(bodies);
    rebuild_level_set(bodies);
    for (const Patch& patch : bodies.patches()) {
      for_each_index(patch.inside, [&](const Cell& cell) {
        if (patch.phi(cell) < 0) top = std::max(top, setup.domain.center(cell)[1]);
      });
    }
    top = global_max(grid.comm(), top);
  });
  return top;
}

TEST(RanksLevelSet, MakesNoSolidFromTheFarSideOfACrack) {
  for (const int dim : {2, 3}) {
    EXPECT_EQ(top_of_lower_part(dim, 9.9, 10.3), 9.5);
    EXPECT_EQ(top_of_lower_part(dim, 9.6, 9.7), 9.5);  // too narrow to be sampled
  }
}

TEST(RanksLevelSet, MakesSolidUpToTheNearSideOfACrack) {
  for (const int dim : {2, 3}) EXPECT_EQ(top_of_lower_part(dim, 10.6, 10.7), 10.5);
}

TEST(Soundness, SparesAnOpenedMapOnlyWithinTheBody) {
  EXPECT_EQ(soundness(0.8, 0), 1);
  EXPECT_EQ(soundness(0.4, 0.5), 1);
  EXPECT_LT(soundness(0.4, 0.25), 0.6);
  for (const double det : {-0.4, 0.0, 2.5}) EXPECT_LT(soundness(det, 1), 0.6) << det;
}

}  // namespace
}  // namespace refmap::internal
