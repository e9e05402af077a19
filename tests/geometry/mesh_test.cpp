#include "refmap/geometry/mesh.hpp"

#include <gmock/gmock.h>

#include <random>

#include "geometry/shape_files.hpp"
#include "refmap/geometry/primitives.hpp"
#include "refmap/geometry/triangle_tree.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

constexpr double cell = 0.25;

Mesh turned(Mesh mesh, std::size_t every = 1) {
  for (std::size_t n = 0; n < mesh.size(); n += every) std::swap(mesh[n][0], mesh[n][1]);
  return mesh;
}

Mesh both(Mesh first, const Mesh& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// The largest error of the level, in cells, where the exact one is within `band` cells of 0. Elsewhere the sign must
/// be right. The mesh is first scaled by `unit`.
double error_of(Mesh mesh, const std::function<double(const Vector&)>& exact, double band = 1, double unit = 1) {
  for (Triangle& triangle : mesh) {
    for (Vector& corner : triangle) corner = scaled(unit, corner);
  }
  const ShapePointer shape = make_mesh(mesh, cell * unit);
  double most = 0;
  for_each_index({{-14, -14, -14}, {15, 15, 15}}, [&](const Cell& at) {
    const Vector x{at[0] * 0.107, at[1] * 0.109, at[2] * 0.113};
    const double level = shape->level(scaled(unit, x)) / unit;
    if (std::abs(exact(x)) < band * cell || !(level * exact(x) > 0))
      most = std::max(most, std::abs(level - exact(x)) / cell);
  });
  return most;
}

double unit_ball(const Vector& x) { return norm(x) - 1; }

TEST(Mesh, ASphereIsTheSameInAnyOrientationAndUnits) {
  const Mesh sphere = sphere_mesh({}, 1, 32);
  const double error = error_of(sphere, unit_ball);
  EXPECT_LT(error, 0.012);  // the facets lie up to (π/32)²/4 = 0.01 cells within the sphere
  EXPECT_NEAR(error_of(turned(sphere), unit_ball, 1, 1e-9), error, 1e-8);
  EXPECT_NEAR(error_of(both(turned(sphere, 2), turned(sphere, 2)), unit_ball, 1, 1e7), error, 1e-8);
}

TEST(Mesh, TheWindingNumberIsTheSolidAngle) {
  Mesh lidless = box_mesh({-1, -1, -1}, {1, 1, 1});
  lidless.resize(10);
  EXPECT_NEAR(TriangleTree(join_triangles(lidless)).winding_number({}), 5.0 / 6, 1e-12);
  for (const int rings : {40, 160}) {  // few open edges, and many
    Mesh dome = sphere_mesh({}, 1, rings);
    dome.resize(dome.size() / 2);
    const TriangleTree tree(join_triangles(dome));
    // On the axis, the missing disc has the solid angle 2π(1 − cos θ).
    EXPECT_NEAR(tree.winding_number({0, 0, 0.75}), 0.8, 0.01);
    EXPECT_NEAR(tree.winding_number({0, 0, -0.75}), 0.2, 0.01);
  }
}

TEST(Mesh, AHoleIsCapped) {
  Mesh sphere = sphere_mesh({}, 1, 32);
  sphere.erase(sphere.begin(), sphere.begin() + (3 * 4 * 32));
  const double rim = std::cos(3 * std::numbers::pi / 32);
  // Without a triangle there, the distance is that to crossings, which lie half a cell apart.
  EXPECT_LT(error_of(turned(sphere, 2), [&](const Vector& x) { return std::max(unit_ball(x), x[2] - rim); }), 0.25);
}

TEST(Mesh, TrianglesNeedNotMeet) {
  Mesh soup = sphere_mesh({}, 1, 16);
  std::mt19937 random(1);
  for (Triangle& triangle : soup) {
    for (Vector& corner : triangle) corner[random() % 3] += 1e-6 * static_cast<double>(random() % 1000);
  }
  EXPECT_LT(error_of(turned(soup), unit_ball), 0.25);
  EXPECT_THAT(failure_of([&] { return make_mesh(turned(soup, 3), cell); }).what(), HasSubstr("face opposite ways"));
}

TEST(Mesh, PartsThatCrossOrAbutAreUnited) {
  const ShapePointer box = make_box(3, {}, {2, 2, 2});
  const auto exact = [&](const Vector& x) { return box->level(x); };
  const Mesh left = box_mesh({-1, -1, -1}, {0, 1, 1});
  for (const Mesh& right : {box_mesh({0, -1, -1}, {1, 1, 1}), turned(box_mesh({-0.4, -1, -1}, {1, 1, 1}))}) {
    const Mesh parts = both(left, right);
    EXPECT_LT(error_of(parts, exact), 0.25);
  }
  const Mesh pair = both(sphere_mesh({-0.3, 0, 0}, 1, 24), turned(sphere_mesh({0.3, 0, 0}, 1, 24)));
  const auto outer = [](const Vector& x) { return unit_ball({std::abs(x[0]) - 0.3, x[1], x[2]}); };
  EXPECT_LT(error_of(pair, outer, 0.5), 0.25);
}

TEST(Mesh, ASurfaceMayPassThroughItself) {
  // A sphere drawn out into a sausage, and bent round a circle of radius 0.8 until its ends pass through each other.
  Mesh ring = sphere_mesh({}, 1, 64);
  for (Triangle& triangle : ring) {
    for (Vector& corner : triangle) {
      const double thickness = 0.5 / std::max(std::hypot(corner[0], corner[1]), 0.1);
      const double angle = 2.6 * std::asin(corner[2]);
      const double radius = 0.8 + (thickness * corner[0]);
      corner = {radius * std::cos(angle), radius * std::sin(angle), thickness * corner[1]};
    }
  }
  EXPECT_LT(error_of(ring, [](const Vector& x) { return std::hypot(std::hypot(x[0], x[1]) - 0.8, x[2]) - 0.5; }), 0.25);
}

TEST(Mesh, AShellWithinAnotherIsACavityUnlessItFacesTheSameWay) {
  const Mesh outer = sphere_mesh({}, 1.2, 16);
  const Mesh inner = sphere_mesh({}, 0.5, 16);
  for (const Mesh& hollow :
       {both(outer, turned(inner)), both(turned(outer), inner), both(turned(outer, 2), turned(inner, 2))}) {
    EXPECT_NEAR(make_mesh(hollow, cell)->level({0.25, 0, 0}), 0.25, 0.02);
  }
  EXPECT_NEAR(make_mesh(both(outer, inner), cell)->level({0.5, 0, 0}), -0.7, 0.02);
}

TEST(Mesh, DefectsAreNamed) {
  Mesh dome = sphere_mesh({}, 1, 16);
  dome.resize(dome.size() / 2);
  for (Triangle& triangle : dome) {  // a level rim would be capped
    for (Vector& corner : triangle) corner[2] += 0.1 * corner[0];
  }
  const std::array<Vector, 5> p{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}}};
  Mesh strip;
  for (std::size_t n = 0; n < 5; ++n) strip.push_back({p[n], p[(n + 1) % 5], p[(n + 2) % 5]});
  const Mesh box = box_mesh({}, {1, 1, 1});
  for (const auto& [mesh, cause] :
       std::vector<std::pair<Mesh, std::string>>{{dome, "It has 32 open edges, the longest from ("},
                                                 {strip, "one-sided"},
                                                 {{{p[0], p[1], p[2]}}, "flat"},
                                                 {{{p[0], p[1], p[1]}}, "no triangle with three different corners"},
                                                 {{{p[1], p[1], p[1]}}, "no size"},
                                                 {both(box, turned(box)), "encloses nothing"},
                                                 {box_mesh({}, {1e3, 1e3, 1e3}), "'scale' converts"}}) {
    const Error error = failure_of([&shown = mesh] { return make_mesh(shown, cell); });
    EXPECT_EQ(error.status(), Status::bad_input);
    EXPECT_THAT(error.what(), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace refmap::internal
