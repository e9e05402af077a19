// Extrapolation, fast marching and strain, each against an exact field.
#include <gtest/gtest.h>

#include "refmap/geometry/primitives.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/solid/deformation.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "support/grids.hpp"

namespace refmap::internal {
namespace {

std::vector<Solid> one_solid(ShapePointer shape) {
  std::vector<Solid> solids(1);
  solids[0].shape = std::move(shape);
  return solids;
}

void expect_affine_map_reproduced(const Grid& grid) {
  const Domain& domain = grid.domain();
  const auto solids = one_solid(make_ball(domain.dim, {0.22, 0.8, 0.5}, 0.21));  // close to two sides
  const auto affine = [&](const Cell& cell, int axis) {
    const auto [x, y, z] = domain.center(cell);
    return 0.3 + ((0.7 - axis) * x) + (0.4 * y) - (0.2 * axis * z);
  };
  Bodies bodies(grid, solids, layer::outermost);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.owned, [&](const Cell& cell) {
      for (int i = 0; i < domain.dim; ++i) patch.displacement[i](cell) = patch.phi(cell) < 0 ? affine(cell, i) : 99;
    });
  }
  bodies.exchange_map();
  for (int number = layer::first; number <= layer::outermost; ++number) {
    add_layer(bodies, number);
    bodies.exchange_map();
  }
  double error = 0;
  double missing = 0;
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      const bool near = solids[0].shape->level(domain.center(cell)) < 3 * domain.min_spacing();
      if (patch.layer(cell) == layer::none) {
        missing += near && patch.inside.contains(cell) ? 1 : 0;
        return;
      }
      for (int i = 0; i < domain.dim; ++i)
        error = std::max(error, std::abs(patch.displacement[i](cell) - affine(cell, i)));
    });
  }
  EXPECT_LT(error, 1e-13);
  EXPECT_EQ(missing, 0);
}

TEST(RanksExtrapolation, ReproducesAnAffineMap) {
  for (const Cell cells : {Cell{31, 37, 1}, Cell{19, 23, 17}}) {
    for_each_mix_of_sides(cells,
                          [](const Domain& domain) { for_each_partition(domain, expect_affine_map_reproduced); });
  }
}

/// Marches from a ball's distance times a factor between 0.3 and 3. Calls `visit(cell, φ, exact distance)`.
template <class Visit>
void march_around_ball(const Grid& grid, Visit visit) {
  const Domain& domain = grid.domain();
  const auto solids = one_solid(make_ball(domain.dim, {0.48, 0.51, 0.5}, 0.3));
  const auto exact = [&](const Cell& cell) { return solids[0].shape->level(domain.center(cell)); };
  Bodies bodies(grid, solids);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      const auto [x, y, z] = domain.center(cell);
      patch.level(cell) = exact(cell) * std::exp(1.1 * std::sin((3 * x) + (2 * y) - z));
    });
  }
  march_distance(bodies, domain.spacing(), 4 * domain.max_spacing());
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) { visit(cell, patch.phi(cell), exact(cell)); });
  }
}

Domain stretched_domain(int dim, int n) { return {.dim = dim, .cells = {n, n * 5 / 4, dim == 3 ? n : 1}}; }

TEST(RanksFastMarching, RecoversDistanceAndKeepsSigns) {
  for (const int dim : {2, 3}) {
    std::vector<double> errors;  // within three cells of the surface
    for (const int n : {24, 48}) {
      double error = 0;
      int flipped = 0;
      march_around_ball(Grid(MPI_COMM_WORLD, stretched_domain(dim, n)), [&](const Cell&, double phi, double exact) {
        if (std::abs(exact) * n < 3) error = std::max(error, std::abs(phi - exact));
        flipped += phi * exact > 0 ? 0 : 1;
      });
      errors.push_back(global_max(MPI_COMM_WORLD, error));
      EXPECT_EQ(flipped, 0);
    }
    RecordProperty("errors" + std::to_string(dim), testing::PrintToString(errors));
    EXPECT_LT(errors[1] * 48, 0.2);
    EXPECT_GT(std::log2(errors[0] / errors[1]), 1.7);
  }
}

TEST(RanksFastMarching, GivesOneRanksResultOnEveryPartition) {
  for (const int dim : {2, 3}) {
    const Domain domain = stretched_domain(dim, 21);
    Field alone{Layout(domain.box())};
    march_around_ball(Grid(MPI_COMM_SELF, domain), [&](const Cell& cell, double phi, double) { alone(cell) = phi; });
    for_each_partition(domain, [&](const Grid& grid) {
      double difference = 0;
      march_around_ball(grid, [&](const Cell& cell, double phi, double) {
        difference = std::max(difference, std::abs(phi - alone(cell)));
      });
      EXPECT_LT(difference, 1e-15);
    });
  }
}

TEST(Deformation, SimpleShearHasItsKnownStrainAtAnyScale) {
  for (const double scale : {1e-2, 0.9, 1.0, 37.0}) {
    const Deformation<3> shear({{{scale, 0, -0.6 * scale}, {0, scale, 0}, {0, 0, scale}}});
    EXPECT_NEAR(shear.b[0][0], 1.36, 1e-14);
    EXPECT_NEAR(shear.b[0][2], 0.6, 1e-14);
    EXPECT_NEAR(shear.trace(), 3.36, 1e-14);
  }
  EXPECT_NEAR(Deformation<2>({{{0.5, 0}, {0, 2}}}).max_stretch_squared(), 4, 1e-14);
}

}  // namespace
}  // namespace refmap::internal
