// Extrapolation, fast marching and strain, each against an exact field.
#include "refmap/geometry/primitives.hpp"
#include "refmap/solid/deformation.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "support/cases.hpp"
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
  Bodies bodies(grid, solids);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.owned, [&](const Cell& cell) {
      for (int i = 0; i < domain.dim; ++i) patch.displacement[i](cell) = patch.phi(cell) < 0 ? affine(cell, i) : 99;
    });
  }
  extrapolate_map(bodies);
  double error = 0;
  double missing = 0;
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      const bool near = solids[0].shape->level(domain.center(cell)) < 3 * domain.min_spacing();
      if (patch.layer(cell) == layer::none) {
        missing += near && patch.owned.contains(cell) ? 1 : 0;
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

/// The solid takes an affine step, under a band that is far from any plane. Returns the band's largest departure from
/// the same step.
double jump_of_band(const Grid& grid, double kept) {
  const Domain& domain = grid.domain();
  const auto solids = one_solid(make_ball(domain.dim, {0.45, 0.55, 0.5}, 0.21));
  const auto curved = [&](const Cell& cell, int axis) {
    const auto [x, y, z] = domain.center(cell);
    return std::sin((5 * x) + ((3 + axis) * y) - (2 * z));
  };
  const auto moved = [&](const Cell& cell, int axis) {
    return curved(cell, axis) + 0.1 + (0.2 * (axis - 1) * domain.center(cell)[1]);
  };
  Bodies bodies(grid, solids);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      for (int i = 0; i < domain.dim; ++i) {
        patch.earlier_displacement()[i](cell) = curved(cell, i);
        patch.displacement[i](cell) = patch.phi(cell) < 0 ? moved(cell, i) : 99;
      }
    });
  }
  extrapolate_map(bodies, [kept](const Solid&) { return kept; });
  double jump = 0;
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.owned, [&](const Cell& cell) {
      if (patch.layer(cell) > 2) return;
      for (int i = 0; i < domain.dim; ++i)
        jump = std::max(jump, std::abs(patch.displacement[i](cell) - moved(cell, i)));
    });
  }
  return global_max(grid.comm(), jump);
}

TEST(RanksExtrapolation, WithFullMemoryMovesTheBandWithoutAJump) {
  for (const Domain& domain : {Domain{.dim = 2, .cells = {31, 37, 1}}, Domain{.dim = 3, .cells = {19, 23, 17}}}) {
    for_each_partition(domain, [](const Grid& grid) {
      EXPECT_LT(jump_of_band(grid, 1), 1e-13);
      EXPECT_GT(jump_of_band(grid, 0), 1e-2);
    });
  }
}

/// Whether a cell at `depth` under a plane keeps its ξ, in a body whose φ goes no lower than `least_phi`.
bool is_kept(int dim, const Vector& normal, double depth, double least_phi = -4) {
  const Grid grid(MPI_COMM_SELF, {.dim = dim, .cells = {20, 20, dim == 3 ? 20 : 1}});
  const auto solids = one_solid(make_ball(dim, {0.5, 0.5, 0.5}, 0.2));
  Bodies bodies(grid, solids);
  Patch& patch = bodies.patches()[0];
  const Cell middle{10, 10, dim == 3 ? 10 : 0};
  for_each_index(patch.layout.box(), [&](const Cell& cell) {
    double phi = -depth;
    for (int axis = 0; axis < dim; ++axis) phi += normal[axis] * (cell[axis] - middle[axis]);
    patch.phi(cell) = std::max(phi, least_phi);
  });
  keep_solid_cells(bodies, KeptCells::inset);
  return patch.layer(middle) == layer::solid;
}

TEST(KeptCells, AreInsetOnlyUnderTheObliqueSurfaceOfAThickBody) {
  const double n = std::sqrt(0.5);
  for (const auto& [dim, oblique] : {std::pair{2, Vector{n, -n, 0}}, std::pair{3, Vector{-n, 0, n}}}) {
    EXPECT_TRUE(is_kept(dim, {0, 1, 0}, 0.01));
    EXPECT_FALSE(is_kept(dim, oblique, 0.24));
    EXPECT_TRUE(is_kept(dim, oblique, 0.26));
    EXPECT_TRUE(is_kept(dim, oblique, 0.01, -0.7));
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

TEST(FoldedMap, HasABoundedForceAndEnergy) {
  Simulation simulation(MPI_COMM_SELF, shipped_case("disc_in_vortex", {"domain.cells=[32,32]"}));
  SimulationState& state = simulation.state();
  for (Patch& patch : state.bodies.patches()) {
    for_each_index(patch.layout.box(), [&](const Cell& cell) {
      patch.displacement[0](cell) = (1e-6 - 1) * state.grid.domain().center(cell)[0];
    });
  }
  state.force[0].fill(0);
  state.elastic_force.add(state.bodies, state.force);
  const double most = max_over_cells(state.grid, [&](const Cell& cell) { return std::abs(state.force[0](cell)); });
  EXPECT_GT(most, 0);
  EXPECT_LT(most, 32);  // G/Δx
  // The law alone gives G/2J = 5e5 per volume.
  EXPECT_LT(simulation.diagnostics().strain_energy, 1);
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
