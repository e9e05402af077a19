// Two parts of one body that have come close: each side's map is affine, and must stay so.
#include "refmap/solid/seams.hpp"

#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/kinks.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/map_advection.hpp"
#include "refmap/solid/sharp_features.hpp"
#include "refmap/solid/strain_guard.hpp"
#include "support/cases.hpp"
#include "support/grids.hpp"
#include "support/plates.hpp"

namespace refmap::internal {
namespace {

constexpr double middle = 11.9;  // of the gap of `two_plates`

/// Gives the bodies their bands and distances, then the y component `displacement(y)`, and looks for seams.
void prepare(Bodies& bodies, auto displacement) {
  extrapolate_map(bodies);
  rebuild_level_set(bodies);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      patch.displacement[1](cell) = displacement(bodies.grid().domain().center(cell)[1]);
    });
  }
  mark_sharp_features(bodies);
  set_seam_ratios(bodies);
}

/// Moves the plates up by 0.1 cells. Returns the largest error of ξ, in them and in the gap.
double error_after_a_step(const Grid& grid, const Case& setup, auto displacement) {
  constexpr double shift = 0.1;
  Bodies bodies(grid, setup.solids);
  prepare(bodies, displacement);
  VectorField velocity = grid.make_vector_field();
  velocity[1].fill(1);
  advect_map(bodies, velocity, shift, {.filter = true});
  extrapolate_map(bodies, [](const Solid&) { return 0.5; });
  double error = 0;
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) {
      const double y = grid.domain().center(cell)[1];
      if (std::abs(y - middle) > 6) return;
      error = std::max(error, std::abs(patch.displacement[1](cell) - (displacement(y - shift) - shift)));
    });
  }
  return global_max(grid.comm(), error);
}

TEST(RanksSeams, LeaveTheMapOfEachSideExact) {
  for (const int dim : {2, 3}) {
    const Case setup = two_plates(dim);
    for_each_partition(setup.domain, [&](const Grid& grid) {
      for (const double jump : {2.0, 30.0})
        EXPECT_LT(error_after_a_step(grid, setup, [jump](double y) { return y > middle ? jump : 0; }), 1e-12) << jump;
    });
  }
}

TEST(RanksSeams, AreNotFoundInAnAffineMapOfAnyStretch) {
  for (const int dim : {2, 3}) {
    const Case setup = two_plates(dim);
    for_each_partition(setup.domain, [&](const Grid& grid) {
      EXPECT_LT(error_after_a_step(grid, setup, [](double y) { return 9 * y; }), 1e-11);
    });
  }
}

TEST(Seams, CutTheStencilsOfTwoCellsOnEachSide) {
  const Case setup = two_plates(2);
  const Grid grid(MPI_COMM_SELF, setup.domain);
  Bodies bodies(grid, setup.solids);
  prepare(bodies, [](double y) { return y > middle ? 5 : 0; });
  const auto found = cells_by_seams(2, setup.domain.spacing(), bodies.patches()[0]);
  EXPECT_EQ(found.size(), 4U * setup.domain.cells[0]);
  for (const auto& [cell, reach] : found) {
    const int j = cell[1];
    EXPECT_EQ(j < 12 ? reach.above[1] : reach.below[1], j < 12 ? 11 - j : j - 12);
    EXPECT_EQ(j < 12 ? reach.below[1] : reach.above[1], Reach::whole);
  }
}

TEST(Seams, OfAnEarlierStepLeaveAPlainExtrapolationAlone) {
  const Case setup = two_plates(2);
  const Grid grid(MPI_COMM_SELF, setup.domain);
  Bodies bodies(grid, setup.solids);
  prepare(bodies, [](double) { return 0; });
  Patch& patch = bodies.patches()[0];
  patch.fraction.fill(0.5);  // as mixing does, over the seam ratios
  extrapolate_map(bodies);
  EXPECT_EQ(patch.layer({5, 10, 0}), 1);
}

TEST(Kinks, AreFoundBesideAJumpButInNoAffineMap) {
  for (const int dim : {2, 3}) {
    const Case setup = two_plates(dim);
    const Grid grid(MPI_COMM_SELF, setup.domain);
    const auto across_gap = [&](auto displacement) {
      Bodies bodies(grid, setup.solids);
      prepare(bodies, displacement);
      const Patch& patch = bodies.patches()[0];
      std::vector<double> values;
      with_dimension(dim, [&](auto d) {
        const auto smoothness = smoothness_of<d>(patch, setup.domain.inverse_spacing());
        for (int j = 10; j < 14; ++j) values.push_back(smoothness(patch.layout.offset({5, j, dim == 2 ? 0 : 5})));
      });
      return values;
    };
    EXPECT_EQ(across_gap([](double y) { return y > middle ? 5 : 0; }), (std::vector<double>{1, 0, 0, 1}));
    EXPECT_NEAR(across_gap([](double y) { return y > middle ? 2.25 : 0; })[1], 0.5, 1e-12);
    EXPECT_EQ(across_gap([](double y) { return 9 * y; }), (std::vector<double>{1, 1, 1, 1}));
  }
}

TEST(RanksKinks, KeepTheMapsOfPartsThatTouchApart) {
  for (const int dim : {2, 3}) {
    const Case setup = two_plates(dim);
    for_each_partition(setup.domain, [&](const Grid& grid) {
      // A jump in the middle of the lower plate, where φ shows no gap.
      EXPECT_LT(error_after_a_step(grid, setup, [](double y) { return y > 7 ? 0 : -30; }), 1e-12);
    });
  }
}

TEST(BandMemory, KeepsASharpCellWithinOneCellOfItsFit) {
  for (const int dim : {2, 3}) {
    const Case setup = two_plates(dim);
    const Grid grid(MPI_COMM_SELF, setup.domain);
    for (const double drift : {0.6, 2.5}) {
      Bodies bodies(grid, setup.solids);
      prepare(bodies, [](double) { return 0; });
      advect_map(bodies, grid.make_vector_field(), 0.1, {});
      const Cell cell{5, 10, dim == 2 ? 0 : 5};
      Field& map = bodies.patches()[0].displacement[0];
      map(cell) = drift;
      extrapolate_map(bodies, [](const Solid&) { return 1.0; });
      EXPECT_NEAR(map(cell), std::min(drift, 1.0), 1e-12);
    }
  }
}

TEST(StrainGuard, LetsADentHealButNotGrow) {
  const Case setup = two_plates(2);
  const Grid grid(MPI_COMM_SELF, setup.domain);
  Bodies bodies(grid, setup.solids);
  prepare(bodies, [](double) { return 0; });
  Patch& patch = bodies.patches()[0];
  const Offset at = patch.layout.offset({5, 10, 0});
  patch.displacement[0][at] = 0.3;
  EXPECT_TRUE(adds_strain<2>(patch, patch.displacement, setup.domain.spacing(), at, {0.01, 0}));
  EXPECT_FALSE(adds_strain<2>(patch, patch.displacement, setup.domain.spacing(), at, {-0.01, 0}));
}

}  // namespace
}  // namespace refmap::internal
