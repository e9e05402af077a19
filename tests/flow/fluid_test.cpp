// The fluid alone, against exact solutions and published figures.
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

double taylor_green_error(int cells, std::vector<std::string> overrides) {
  overrides.push_back("domain.cells=[" + std::to_string(cells) + "," + std::to_string(cells) + "]");
  overrides.emplace_back("constants.nu=0.05");
  const Case setup = shipped_case("taylor_green", overrides);
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, 1);
  return max_over_cells(simulation.grid(), [&](const Cell& cell) {
    const auto [x, y, z] = setup.domain.center(cell);
    return std::abs(simulation.state().flow.velocity[0](cell) - (std::sin(x) * std::cos(y) * std::exp(-0.1)));
  });
}

TEST(Fluid, DecayingVortexConvergesAtSecondOrder) {
  // The slip sides are the vortex's planes of symmetry.
  for (const std::string side : {"periodic", "slip"}) {
    const std::vector<std::string> sides{"boundary.x=" + side, "boundary.y=" + side};
    const double order = std::log2(taylor_green_error(32, sides) / taylor_green_error(64, sides));
    RecordProperty(side, testing::PrintToString(order));
    EXPECT_GT(order, 1.8) << side;
  }
}

TEST(Fluid, InviscidVortexKeepsItsEnergy) {
  const auto rows = history_of(shipped_case("taylor_green", {"constants.nu=0"}), 5);
  for (std::size_t n = 1; n < rows.size(); ++n) EXPECT_LE(rows[n].kinetic_energy, rows[n - 1].kinetic_energy);
  EXPECT_GT(rows.back().kinetic_energy, 0.97 * rows[0].kinetic_energy);
}

TEST(Fluid, PressureIsKnownAtTheStart) {
  const Case setup = shipped_case("taylor_green");
  Simulation simulation(MPI_COMM_WORLD, setup);
  const double error = max_over_cells(simulation.grid(), [&](const Cell& cell) {
    const auto [x, y, z] = setup.domain.center(cell);
    return std::abs(simulation.state().flow.pressure(cell) - ((std::cos(2 * x) + std::cos(2 * y)) / 4));
  });
  EXPECT_LT(error, 0.01);
}

TEST(Fluid, CouetteFlowBecomesLinearAndDissipatesTheWallsWork) {
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [4, 5, 7] }
    boundary = { x = "periodic", y = "periodic", z_high = { type = "wall", velocity = [3, 4, 0] } }
    fluid = { density = 2, viscosity = 2 }
    time.end = 3)"));
  run_until(simulation, 2);
  const double before = diagnostics_of(simulation).dissipated_energy;
  run_until(simulation, 2.1);
  EXPECT_NEAR((diagnostics_of(simulation).dissipated_energy - before) / 0.1, 2 * 25, 1e-6);
  const auto error = [&](const Cell& cell) {
    return std::abs(simulation.state().flow.velocity[1](cell) - (4 * simulation.grid().domain().center(cell)[2]));
  };
  EXPECT_LT(max_over_cells(simulation.grid(), error), 1e-7);
}

TEST(SlowFluid, LidCavityMatchesBotellaAndPeyret) {
  const Case setup = shipped_case("lid_cavity");
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  const Grid& grid = simulation.grid();
  const FlowState& flow = simulation.state().flow;
  const double u_min = -max_over_cells(grid, [&](const Cell& c) { return c[0] == 50 ? -flow.face_velocity[0](c) : 0; });
  RecordProperty("u_min", testing::PrintToString(u_min));
  EXPECT_NEAR(u_min / -0.38857, 1, 0.035);
  // A checkerboard of amplitude a has a second difference of 4a. The pressure's range in the middle is 0.1.
  const Box middle{{20, 20, 0}, {80, 80, 1}};
  const Field& p = flow.pressure;
  const auto roughness = [&](const Cell& c) {
    return middle.contains(c) ? std::abs(p(c + Cell{1, 0, 0}) - (2 * p(c)) + p(c - Cell{1, 0, 0})) : 0;
  };
  EXPECT_LT(max_over_cells(grid, roughness), 5e-4);
}

}  // namespace
}  // namespace refmap::internal
