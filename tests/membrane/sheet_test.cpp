// A membrane's mesh, its energy and its forces.
#include "refmap/membrane/sheet.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "refmap/geometry/primitives.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

Sheet sheet_of(int dim, const ShapePointer& shape, double spacing) {
  return Sheet(std::make_shared<const Triangulation>(triangulate(dim, *shape, spacing)));
}

double energy_of(const Sheet& sheet, const MembraneMaterial& material, std::span<const Vector> positions) {
  std::vector<Vector> forces(positions.size());
  return sheet.add_forces(material, positions, forces).energy;
}

TEST(Triangulation, OfARedCellHasItsPublishedSizeAndEvenEdges) {
  const Sheet sheet = sheet_of(3, make_red_cell(3, {1, 2, 3}, 3.91), 0.25);
  const Triangulation& mesh = sheet.mesh();
  EXPECT_EQ(2 * mesh.vertices.size() - mesh.facets.size(), 4);  // Euler's formula for a closed surface
  EXPECT_NEAR(sheet.volume(), 94.1, 0.5);                       // Evans & Fung, in µm
  double area = 0;
  for (const Facet& facet : mesh.facets) {
    area += norm(area_vector(3, facet, mesh.vertices));
    ASSERT_NEAR(norm(minus(mesh.vertices[facet[0]], mesh.vertices[facet[1]])), 0.25, 0.125);
  }
  EXPECT_NEAR(area, 134.1, 0.5);
}

TEST(Sheet, HasTheEnergiesOfASphere) {
  const Sheet sheet = sheet_of(3, make_ball(3, {}, 1), 0.1);
  std::vector<Vector> x = sheet.mesh().vertices;
  EXPECT_NEAR(energy_of(sheet, {.shear_modulus = 1, .area_ratio = {}, .bending_modulus = 1}, x) / (8 * pi), 1, 0.01);
  for (Vector& point : x) point = scaled(std::numbers::sqrt2, point);
  EXPECT_NEAR(energy_of(sheet, {.shear_modulus = 1, .area_ratio = {}}, x) / (4 * pi), (4 + 0.25 - 3) / 2, 0.003);
  EXPECT_NEAR(energy_of(sheet, {.shear_modulus = 1, .area_ratio = 10}, x) / (4 * pi), (4 + 4 - 6 + 90) / 4.0, 0.1);
}

TEST(Sheet, HasTheBendingEnergyOfACircle) {
  const Sheet sheet = sheet_of(2, make_ball(2, {}, 2), 0.1);
  EXPECT_NEAR(energy_of(sheet, {.shear_modulus = 1, .area_ratio = {}, .bending_modulus = 1}, sheet.mesh().vertices),
              pi / 2, 0.003);
}

TEST(Sheet, EachForceIsItsEnergysGradientAndHasNoTorque) {
  for (const int dim : {2, 3}) {
    const Sheet sheet = sheet_of(dim, make_red_cell(dim, {}, 1), 0.15);
    std::vector<Vector> x = sheet.mesh().vertices;
    for (Vector& p : x) p = {(1.3 * p[0]) + (0.2 * std::sin(3 * p[1])), p[1] + (0.1 * p[0] * p[0]), 0.8 * p[2]};
    for (const MembraneMaterial& material : {MembraneMaterial{1, {}, 0}, {1, 10, 0}, {1e-9, {}, 1}}) {
      std::vector<Vector> forces(x.size());
      static_cast<void>(sheet.add_forces(material, x, forces));
      Vector total{};
      Vector torque{};
      double size = 0;
      for (std::size_t v = 0; v < x.size(); ++v) {
        total = plus(total, forces[v]);
        torque = plus(torque, cross(x[v], forces[v]));
        size = std::max(size, norm(forces[v]));
      }
      EXPECT_LT(norm(total) + norm(torque), 1e-11 * size);
      for (std::size_t v = 0; v < x.size(); v += x.size() / 12) {
        const auto energy_at = [&](double shift) {
          std::vector<Vector> moved = x;
          moved[v][v % dim] += shift;
          return energy_of(sheet, material, moved);
        };
        EXPECT_NEAR(forces[v][v % dim], (energy_at(-1e-6) - energy_at(1e-6)) / 2e-6, 1e-6 * size) << dim;
      }
    }
  }
}

}  // namespace
}  // namespace refmap::internal
