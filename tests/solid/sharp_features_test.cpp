// Which parts of a surface count as sharp, for shapes whose curvature is known.
#include "refmap/solid/sharp_features.hpp"

#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/level_set.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

/// The largest sharpness within `distance` of a point, around a shape at rest on a grid whose cells have size one.
double sharpness_near(int dim, const std::string& shape, const Vector& point, double distance) {
  const Case setup =
      parse_case((dim == 2 ? "domain = { lower = [0, 0], upper = [32, 32], cells = [32, 32] }"
                           : "domain = { lower = [0, 0, 0], upper = [32, 32, 32], cells = [32, 32, 32] }") +
                 ("\nsolid = [{ shear_modulus = 1, shape = " + shape + " }]") +
                 "\nfluid = { density = 1, viscosity = 1 }\ntime.end = 1");
  const Grid grid(MPI_COMM_SELF, setup.domain);
  Bodies bodies(grid, setup.solids);
  extrapolate_map(bodies);
  rebuild_level_set(bodies);
  mark_sharp_features(bodies);
  const Patch& patch = bodies.patches()[0];
  double largest = 0;
  for_each_index(patch.inside, [&](const Cell& cell) {
    const auto [x, y, z] = setup.domain.center(cell);
    if (std::hypot(x - point[0], y - point[1], dim == 3 ? z - point[2] : 0) < distance)
      largest = std::max(largest, patch.sharpness(cell));
  });
  return largest;
}

TEST(Sharpness, IsZeroAroundBallsEvenBesideAWall) {
  EXPECT_EQ(sharpness_near(2, "{ type = 'disc', center = [16.3, 15.9], radius = 5 }", {}, 99), 0);
  EXPECT_EQ(sharpness_near(2, "{ type = 'disc', center = [6.4, 6.1], radius = 6 }", {}, 99), 0);
  EXPECT_EQ(sharpness_near(3, "{ type = 'sphere', center = [16.3, 15.9, 5.6], radius = 5 }", {}, 99), 0);
}

TEST(Sharpness, MarksNotchesButNotCornersOrFaces) {
  const std::string ell =
      "{ type = 'polygon', points = [[4.2,4.2], [28.2,4.2], [28.2,12.2], [12.2,12.2], [12.2,28.2], [4.2,28.2]] }";
  EXPECT_EQ(sharpness_near(2, ell, {12.2, 12.2, 0}, 2), 1);
  EXPECT_EQ(sharpness_near(2, ell, {4.2, 4.2, 0}, 4), 0);
  EXPECT_EQ(sharpness_near(2, ell, {16, 4.2, 0}, 6), 0);
  EXPECT_EQ(sharpness_near(2, ell, {23, 12.2, 0}, 2), 0);
  const std::string step =
      "{ type = 'union', shapes = [{ type = 'box', center = [16.2, 16.2, 9.2], size = [20, 20, 8] }, "
      "{ type = 'box', center = [16.2, 10.2, 15.2], size = [20, 8, 20] }] }";
  EXPECT_EQ(sharpness_near(3, step, {16, 14.2, 13.2}, 2), 1);
  EXPECT_EQ(sharpness_near(3, step, {16, 16, 5.2}, 5), 0);
}

}  // namespace
}  // namespace refmap::internal
