// The drag at a body's surface, against conservation laws and plane Couette flow.
#include "refmap/solid/no_slip.hpp"

#include <fmt/format.h>

#include "support/cases.hpp"
#include "support/velocity_change.hpp"

namespace refmap::internal {
namespace {

Change change_by_drag(int dim, double dt, const VelocityAt& velocity_at) {
  return change_by(dim, velocity_at, [dt](SimulationState& state) {
    Scratch force = state.vector_scratch();
    for (Field& component : *force) component.fill(0);
    state.flow.has_pressure = false;
    return dt * state.bodies.no_slip(state.medium).apply_to_step(*force, dt, state.flow);
  });
}

TEST(RanksNoSlip, LeavesAnAffineVelocityAlone) {
  const auto affine = [](const Vector& x, int i) { return 0.3 + ((0.7 - i) * x[0]) + (0.4 * x[1]) - (i * x[2]); };
  for (const int dim : {2, 3}) EXPECT_LT(change_by_drag(dim, 1, affine).size, 1e-14);
}

TEST(RanksNoSlip, KeepsMomentumAndTakesEnergyInAnyStep) {
  for (const int dim : {2, 3}) {
    const double power = change_by_drag(dim, 1e-12, rough_velocity).dissipated / 1e-12;
    for (const double dt : {1e-4, 1e4}) {
      const Change change = change_by_drag(dim, dt, rough_velocity);
      EXPECT_LT(std::abs(change.momentum), 1e-13 * change.size);
      EXPECT_LT(std::abs(change.angular_momentum), 1e-13 * change.size);
      EXPECT_LT(change.energy, 0);
      EXPECT_GT(change.energy, -dt * power);  // a long step only weakens the drag
    }
  }
}

TEST(RanksNoSlip, ReportsTheEnergyThatItTakes) {
  for (const int dim : {2, 3}) {
    const Change change = change_by_drag(dim, 1e-8, rough_velocity);
    EXPECT_NEAR(-change.energy / change.dissipated, 1, 1e-3);
  }
}

/// Steady shear over an elastic layer, along the last axis. Returns how many cells the fluid's velocity is off.
double slip_in_cells(int dim, double height, const std::vector<std::string>& overrides) {
  constexpr int cells = 24;
  const char* box = dim == 2 ? "domain = { lower = [0, 0], upper = [1, 1], cells = [8, 24] }\n"
                               "boundary = { x = 'periodic', y_high.velocity = [1, 0] }"
                             : "domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [8, 8, 24] }\n"
                               "boundary = { x = 'periodic', y = 'periodic', z_high.velocity = [1, 0, 0] }";
  const double surface = height / cells;
  const std::string text = fmt::format(
      "{}\nfluid = {{ density = 1, viscosity = 0.5 }}\ntime.end = 6\n[[solid]]\nname = 'layer'\nshear_modulus = 2\n"
      "shape = {{ type = 'layer', axis = '{}', from = 0, to = {} }}",
      box, dim == 2 ? 'y' : 'z', surface);
  Simulation simulation(MPI_COMM_SELF, parse_case(text, "case.toml", overrides));
  run_until(simulation, 6);
  return max_over_cells(simulation.grid(), [&](const Cell& cell) {
    const double gap = simulation.grid().domain().center(cell)[dim - 1] - surface;
    return gap > 0 ? cells * std::abs((simulation.state().flow.velocity[0](cell) * (1 - surface)) - gap) : 0;
  });
}

TEST(LongNoSlip, HoldsAtTheSurfaceWhereverThatLiesInItsCell) {
  for (const char* stepping : {"numerics.viscosity=explicit", "numerics.viscosity=stabilized"}) {
    for (const char* viscosity : {"solid.layer.viscosity=0", "solid.layer.viscosity=0.5"}) {
      for (const double height : {11.6, 11.8, 12.0, 12.2, 12.4})
        EXPECT_LT(slip_in_cells(2, height, {stepping, viscosity}), 0.15) << stepping << viscosity << height;
    }
  }
  EXPECT_LT(slip_in_cells(3, 12.2, {}), 0.15);
}

}  // namespace
}  // namespace refmap::internal
