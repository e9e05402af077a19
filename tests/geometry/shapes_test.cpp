#include <gmock/gmock.h>

#include <numbers>

#include "refmap/geometry/combination.hpp"
#include "refmap/geometry/implicit.hpp"
#include "refmap/geometry/polygon.hpp"
#include "refmap/geometry/primitives.hpp"
#include "refmap/geometry/transform.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

/// Visits the centres of `cells` cells along each axis of a box.
template <class Visit>
void for_each_sample(int dim, const Bounds& box, int cells, const Visit& visit) {
  for_each_index({{0, 0, 0}, {cells, cells, dim == 3 ? cells : 1}}, [&](const Cell& cell) {
    Vector x{};
    for (int axis = 0; axis < dim; ++axis)
      x[axis] = std::lerp(box.lower[axis], box.upper[axis], (cell[axis] + 0.5) / cells);
    visit(x);
  });
}

/// Within the shape's own bounds, so bounds that are too small show too.
double volume_of(int dim, const Shape& shape) {
  const int cells = dim == 3 ? 50 : 300;
  const Bounds box = shape.bounds();
  double inside = 0;
  for_each_sample(dim, box, cells, [&](const Vector& x) { inside += shape.level(x) < 0 ? 1 : 0; });
  for (int axis = 0; axis < dim; ++axis) inside *= (box.upper[axis] - box.lower[axis]) / cells;
  return inside;
}

/// Over the points of [−2, 2]^dim that lie within `band` of the surface.
double largest_error(int dim, const Shape& shape, const Shape& exact, double band = endless) {
  double largest = 0;
  for_each_sample(dim, {{-2, -2, -2}, {2, 2, 2}}, dim == 3 ? 23 : 71, [&](const Vector& x) {
    const double error = std::abs(shape.level(x) - exact.level(x));
    if (std::abs(exact.level(x)) < band) largest = std::max(largest, std::isnan(error) ? endless : error);
  });
  return largest;
}

TEST(Shapes, EllipsoidGivesTheDistanceAlongItsNormalsInAnyUnits) {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    const Vector radii = scaled(unit, {3, 1, 2});
    const ShapePointer shape = make_ellipsoid(3, {}, radii);
    for_each_sample(3, {{-1, -1, -1}, {1, 1, 1}}, 5, [&](const Vector& x) {
      if (norm(x) < 0.1) return;
      const Vector u = normalized(x);
      const Vector surface{radii[0] * u[0], radii[1] * u[1], radii[2] * u[2]};
      const Vector normal = normalized({u[0] / radii[0], u[1] / radii[1], u[2] / radii[2]});
      for (const double distance : {-0.3, 0.0, 0.01, 7.0}) {
        EXPECT_NEAR(shape->level(moved(surface, distance * unit, normal)) / unit, distance, 1e-12);
      }
    });
    EXPECT_NEAR(shape->level({}) / unit, -1, 1e-12);
  }
  // On the long axis, near the centre, the distance is b √(1 − x² / (a² − b²)).
  EXPECT_NEAR(make_ellipsoid(2, {}, {3, 1, 0})->level({2, 0, 0}), -std::sqrt(0.5), 1e-12);
}

TEST(Shapes, HaveTheirExactVolumes) {
  const ShapePointer left = make_ball(2, {0, 0, 0}, 1);
  const ShapePointer right = make_ball(2, {1, 0, 0}, 1);
  const double lens = (2 * pi / 3) - (std::sqrt(3) / 2);
  const ShapePointer triangle = make_polygon({{0, 0, 0}, {3, 0.2, 0}, {1, 2, 0}});
  const ShapePointer hole = make_cylinder({}, 0.6, {1, 2, 3}, endless);
  const std::vector<std::tuple<int, ShapePointer, double>> cases{
      {2, rotated(2, make_ellipsoid(2, {1, 2, 0}, {3, 1, 0}), Rotation({0, 0, 1}, 25), {}), 3 * pi},
      {2, make_capsule({0, 0, 0}, {3, 4, 0}, 1), 10 + pi},
      {3, make_capsule({0, 0, 0}, {1, 2, 2}, 1), 13 * pi / 3},
      {3, make_cylinder({1, 2, 3}, 1, {1, 2, 3}, 3), 3 * pi},
      {3, rotated(3, make_extrusion(triangle, 1, 3), Rotation({1, 2, 3}, 40), {}), 5.8},
      {2, make_union(2, {left, right}), (2 * pi) - lens},
      {2, make_intersection(2, {left, right}), lens},
      {2, make_difference(2, {left, right}), pi - lens},
      {3, make_difference(3, {make_ball(3, {}, 1), hole}), pi * std::pow(1.6, 3) / 6},  // a napkin ring
  };
  for (const auto& [dim, shape, volume] : cases) EXPECT_NEAR(volume_of(dim, *shape), volume, 0.005 * volume);
}

TEST(Shapes, CylinderGivesTheDistanceToItsRim) {
  const ShapePointer shape = make_cylinder({}, 1, {0, 5, 0}, 2);
  EXPECT_DOUBLE_EQ(shape->level({4, 5, 0}), 5);
  EXPECT_DOUBLE_EQ(shape->level({0, 0.75, 0.5}), -0.25);
}

TEST(Shapes, BoundsAreTight) {
  const ShapePointer ellipse = rotated(2, make_ellipsoid(2, {1, 2, 0}, {3, 1, 0}), Rotation({0, 0, 1}, 30), {1, 2, 0});
  EXPECT_NEAR(ellipse->bounds().upper[0], 1 + std::sqrt(7), 1e-14);
  EXPECT_NEAR(ellipse->bounds().lower[1], 2 - std::sqrt(3), 1e-14);
  const ShapePointer lens = make_intersection(2, {make_ball(2, {0, 0, 0}, 1), make_ball(2, {1.6, 0, 0}, 1)});
  EXPECT_THAT(lens->bounds().upper[1], testing::AllOf(testing::Ge(0.6), testing::Le(0.61)));
  EXPECT_THAT(rotated(2, lens, Rotation({0, 0, 1}, 90), {})->bounds().upper[0],
              testing::AllOf(testing::Ge(0.6), testing::Le(0.61)));
  const ShapePointer rod = rotated(3, make_cylinder({}, 1, {0, 0, 1}, endless), Rotation({1, 1, 1}, 120), {});
  EXPECT_THAT(rod->bounds().upper, testing::Pointwise(testing::DoubleNear(1e-14), Vector{endless, 1, 1}));
}

TEST(Shapes, PolygonGivesExactDistancesInEitherOrientation) {
  std::vector<Vector> points{{-1, -0.5, 0}, {0, -0.5, 0}, {1, -0.5, 0}, {1, 0.5, 0},
                             {1, 0.5, 0},   {-1, 0.5, 0}, {-1, -0.5, 0}};
  std::vector<Vector> dart{{0, 0, 0}, {10, 1, 0}, {1, 0, 0}, {10, -1, 0}};
  for (int pass = 0; pass < 2; ++pass) {
    EXPECT_LT(largest_error(2, *make_polygon(points), *make_box(2, {}, {2, 1, 0})), 1e-14);
    EXPECT_NEAR(make_polygon(dart)->level({0.98, 0.01, 0}), -std::hypot(0.02, 0.01), 1e-14);
    for (const double side : {-1, 1}) EXPECT_NEAR(make_polygon(dart)->level({-3, 4 * side, 0}), 5, 1e-14);
    std::ranges::reverse(points);
    std::ranges::reverse(dart);
  }
}

TEST(Shapes, PolygonOfManyPointsIsWithinItsSagittaOfTheCircle) {
  constexpr int count = 5000;
  std::vector<Vector> points;
  for (int i = 0; i <= count; ++i) points.push_back({std::cos(2 * pi * i / count), std::sin(2 * pi * i / count), 0});
  EXPECT_LT(largest_error(2, *make_polygon(points), *make_ball(2, {}, 1)), 1.001 * (1 - std::cos(pi / count)));
}

TEST(Shapes, ImplicitShapeIsADistanceWhateverTheScaleOfItsFunction) {
  constexpr double cell = 0.1;
  const Vector radii{1.2, 0.8, 1};
  for (const auto& [dim, scale] : {std::pair{2, 1e-20}, {2, 1e20}, {3, 1.0}}) {
    const auto function = [&](const Vector& x) {
      return scale * (squared_norm({x[0] / radii[0], x[1] / radii[1], x[2] / radii[2]}) - 1);
    };
    const ShapePointer shape = make_implicit(dim, function, {scaled(-1, radii), radii}, cell);
    const ShapePointer exact = make_ellipsoid(dim, {}, radii);
    EXPECT_LT(largest_error(dim, *shape, *exact, cell / 2), 0.005 * cell);
    EXPECT_LT(largest_error(dim, *shape, *exact, 2 * cell), 0.1 * cell);
    EXPECT_THAT(shape->bounds().upper[1], testing::AllOf(testing::Ge(0.8 - 1e-14), testing::Le(0.8 + cell)));
    EXPECT_GT(shape->level({50, 0, 0}), 48);
  }
}

TEST(Shapes, ImplicitShapeTakesAFunctionThatOnlyJumps) {
  constexpr double cell = 0.05;
  const ShapePointer shape =
      make_implicit(2, [](const Vector& x) { return norm(x) < 1 ? -1 : 1; }, {{-2, -2, 0}, {2, 2, 0}}, cell);
  EXPECT_LT(largest_error(2, *shape, *make_ball(2, {}, 1), 4 * cell), cell / 3);
}

}  // namespace
}  // namespace refmap::internal
