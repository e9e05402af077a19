// The viscosity at kinks, against conservation laws and the exact viscous force.
#include "refmap/solid/kink_viscosity.hpp"

#include "support/cases.hpp"
#include "support/grids.hpp"
#include "support/velocity_change.hpp"

namespace refmap::internal {
namespace {

/// Gives the cells of the bodies `smoothness(cell)`, and damps the flow's velocity.
double damp(SimulationState& state, double dt, auto smoothness) {
  for (Patch& patch : state.bodies.patches())
    for_each_index(patch.inside, [&](const Cell& cell) { patch.smoothness()(cell) = smoothness(cell); });
  return damp_kinks(state.bodies, state.boundary.obstacles(), state.medium.density, dt, state.flow.velocity,
                    state.advection.spare());
}

Change change_by_kinks(int dim, double dt, const VelocityAt& velocity_at) {
  return change_by(dim, velocity_at, [dt](SimulationState& state) {
    return damp(state, dt, [](const Cell& cell) { return std::min(40 * std::abs(noise(cell)), 1.0); });
  });
}

TEST(RanksKinkViscosity, LeavesASmoothMapAlone) {
  const auto act = [](SimulationState& state) { return damp(state, 0.02, [](const Cell&) { return 1.0; }); };
  for (const int dim : {2, 3}) EXPECT_EQ(change_by(dim, rough_velocity, act).size, 0);
}

TEST(RanksKinkViscosity, LeavesARigidMotionAlone) {
  const auto rigid = [](const Vector& x, int i) { return std::array{0.3 - x[1] + x[2], x[0], 0.2 - x[0]}[i]; };
  for (const int dim : {2, 3}) EXPECT_LT(change_by_kinks(dim, 0.02, rigid).size, 1e-14);
}

TEST(RanksKinkViscosity, KeepsMomentumAndReportsTheEnergyThatItTakes) {
  for (const int dim : {2, 3}) {
    for (const double dt : {1e-4, 0.05}) {
      const Change change = change_by_kinks(dim, dt, rough_velocity);
      EXPECT_LT(change.energy, -1e-4);
      EXPECT_NEAR(change.dissipated, -change.energy, 1e-13);
      EXPECT_NEAR(change.momentum, 0, 1e-14);
      EXPECT_NEAR(change.angular_momentum, 0, 1e-14);
    }
  }
}

TEST(RanksKinkViscosity, GivesTheViscousForceInShearAndInStretching) {
  const std::array<VelocityAt, 2> flows{
      // both have ∇·u = 0 and ∇²u = (2, 0, 0)
      [](const Vector& x, int i) { return i == 0 ? x[1] * x[1] : 0; },
      [](const Vector& x, int i) { return x[0] * std::array{x[0], -2 * x[1], 0.0}[i]; }};
  const std::array cases{shipped_case("disc_in_vortex", {"domain.cells=[24,24]", "solid.disc.shear_modulus=9"}),
                         shipped_case("sphere_in_vortex", {"domain.cells=[24,24,24]", "solid.sphere.shear_modulus=9"})};
  for (const Case& setup : cases) {
    Simulation simulation(MPI_COMM_WORLD, setup);
    SimulationState& state = simulation.state();
    const Domain& domain = setup.domain;
    for (const VelocityAt& flow : flows) {
      for_each_index(state.grid.owned(), [&](const Cell& cell) {
        for (int i = 0; i < domain.dim; ++i) state.flow.velocity[i](cell) = flow(domain.center(cell), i);
      });
      constexpr double dt = 1e-5;
      damp(state, dt, [](const Cell&) { return 0.5; });
      const Cell middle{12, 12, domain.dim == 3 ? 12 : 0};
      const double acceleration = max_over_cells(state.grid, [&](const Cell& cell) {
        return cell == middle ? (state.flow.velocity[0](cell) - flow(domain.center(cell), 0)) / dt : 0;
      });
      EXPECT_NEAR(acceleration, 2 * (4 * 3 * domain.spacing(0) * 0.5), 1e-9);
    }
  }
}

}  // namespace
}  // namespace refmap::internal
