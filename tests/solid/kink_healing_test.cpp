// The healing of kinks, on maps whose exact form is known.
#include "refmap/solid/kink_healing.hpp"

#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/sharp_features.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

/// Gives a ball the map ξ = x + (`bend(cell)`, 0, 0), on cells of size one. Returns what a step of healing adds to ξₓ.
Field healing_of(int dim, double dt, auto bend) {
  const Case setup = parse_case(std::string(dim == 2 ? R"toml(
    domain = { lower = [0, 0], upper = [24, 24], cells = [24, 24] }
    solid = [{ shear_modulus = 4, shape = { type = "disc", center = [12.1, 12.2], radius = 8 } }])toml"
                                                     : R"toml(
    domain = { lower = [0, 0, -12], upper = [24, 24, 12], cells = [24, 24, 24] }
    solid = [{ shear_modulus = 4, shape = { type = "sphere", center = [12.1, 12.2, 0], radius = 8 } }])toml") +
                                "\nfluid = { density = 1, viscosity = 1 }\ntime.end = 1");
  const Grid grid(MPI_COMM_SELF, setup.domain);
  Bodies bodies(grid, setup.solids);
  extrapolate_map(bodies);
  rebuild_level_set(bodies);
  Patch& patch = bodies.patches()[0];
  for_each_index(patch.owned, [&](const Cell& cell) { patch.displacement[0](cell) = bend(cell); });
  mark_sharp_features(bodies);
  VectorField& change = patch.stages[0];
  change[0].fill(0);
  heal_kinks(setup.domain, setup.solids[0], patch.inside, dt, patch, change);
  return change[0];
}

Cell middle(int dim) { return {12, 12, dim == 3 ? 12 : 0}; }

TEST(KinkHealing, LeavesASmoothMapAlone) {
  for (const int dim : {2, 3}) {
    // J falls below zero here, so the cells are sharp.
    const Field change = healing_of(dim, 0.1, [](const Cell& cell) { return 0.5 * square(cell[0] - 14.0); });
    for (int i = 6; i < 18; ++i) EXPECT_EQ(change({i, 12, middle(dim)[2]}), 0);
  }
}

TEST(KinkHealing, DiffusesASpikeAndNeverOvershoots) {
  for (const int dim : {2, 3}) {
    const auto spike = [dim](const Cell& cell) { return cell == middle(dim) ? 2.0 : 0.0; };
    const Field change = healing_of(dim, 0.01, spike);  // with a diffusivity of ½cΔx = 1
    EXPECT_NEAR(change(middle(dim)), -0.01 * 2 * dim * 2, 1e-15);
    EXPECT_NEAR(change(middle(dim) + Cell{0, 1, 0}), 0.01 * 2, 1e-15);
    EXPECT_NEAR(healing_of(dim, 100, spike)(middle(dim)), -1, 1e-15);
  }
}

}  // namespace
}  // namespace refmap::internal
