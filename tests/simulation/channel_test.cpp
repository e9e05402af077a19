// Open sides and obstacles: exact flows, balances of volume and momentum, and things that leave.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/loads.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

std::vector<Load> loads_at_end(const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  return measure_loads(instant_of(simulation.state()));
}

TEST(Channel, PoiseuilleFlowHasItsProfileAndPressureInEveryDirection) {
  for (int turn = 0; turn < 4; ++turn) {
    const int along = turn / 2;
    const bool backward = turn % 2 == 1;
    const std::string profile = fmt::format("'{0}4*{1}*(1 - {1})'", backward ? "-" : "", axis_names[1 - along]);
    const std::string sides = fmt::format("boundary={{{0}_{1}={{type='inflow',velocity=[{3},{4}]}},{0}_{2}='outflow'}}",
                                          axis_names[along], backward ? "high" : "low", backward ? "low" : "high",
                                          along == 0 ? profile : "0", along == 0 ? "0" : profile);
    Simulation simulation(MPI_COMM_WORLD,
                          shipped_case("poiseuille", {"domain.upper=[1,1]", "domain.cells=[20,20]", sides}));
    run_until(simulation, 3);
    const FlowState& flow = simulation.state().flow;
    const Grid& grid = simulation.grid();
    EXPECT_LT(max_over_cells(grid,
                             [&](const Cell& cell) {
                               const double y = grid.domain().center(cell)[1 - along];
                               return std::abs(flow.velocity[along](cell) - ((backward ? -4 : 4) * y * (1 - y)));
                             }),
              0.005);
    EXPECT_LT(max_over_cells(grid,
                             [&](const Cell& cell) {
                               const double x = grid.domain().center(cell)[along];
                               return std::abs(flow.pressure(cell) - (0.8 * (backward ? x : 1 - x)));
                             }),
              0.02);
  }
}

TEST(Channel, CouetteFlowIsExactOverASurfaceThatGrazesTheCellCentres) {
  constexpr double floor = (2.5 - 1e-3) / 16;
  Simulation simulation(
      MPI_COMM_WORLD,
      shipped_case("poiseuille",
                   {"domain.cells=[16,16]", "fluid.viscosity=1", "time.end=2",
                    "boundary={x='periodic',y_low='wall',y_high={type='wall',velocity=[1,0]}}",
                    fmt::format("obstacle=[{{shape={{type='box',center=[1,0],size=[3,{}]}}}}]", 2 * floor)}));
  run_until(simulation, 2);
  const Grid& grid = simulation.grid();
  const auto error = [&](const Cell& cell) {
    const double exact = std::max(grid.domain().center(cell)[1] - floor, 0.0) / (1 - floor);
    return std::abs(simulation.state().flow.velocity[0](cell) - exact);
  };
  EXPECT_LT(max_over_cells(grid, error), 1e-8);
}

/// An unsteady flow over a step, whose top lies `height` cells above the wall.
Case pulsed_flow_over_step(double height, const std::string& viscous_method) {
  return shipped_case("poiseuille",
                      {"fluid.viscosity=1", "time.end=0.2", "boundary.x_low.velocity=['(1 + sin(30*t))*4*y*(1 - y)',0]",
                       fmt::format("obstacle=[{{shape={{type='box',center=[1,0],size=[0.5,{}]}}}}]", height / 16),
                       "numerics.viscosity=" + viscous_method});
}

TEST(Channel, ForceAndDissipationAreContinuousAsASurfacePassesTheCellCentres) {
  // Long steps leave a jump of the force: see docs/channels.md.
  for (const auto& [method, jump] : {std::pair{"explicit", 0.02}, {"auto", 0.05}}) {
    const Case below = pulsed_flow_over_step(8.5 - 1e-5, method);
    const Case above = pulsed_flow_over_step(8.5 + 1e-5, method);
    EXPECT_NEAR(loads_at_end(below).back().force[0] / loads_at_end(above).back().force[0], 1, jump);
    EXPECT_NEAR(history_of(below, 1).back().dissipated_energy / history_of(above, 1).back().dissipated_energy, 1, 0.01);
  }
}

TEST(Channel, AnInflowThatChangesAcceleratesAPlug) {
  Simulation simulation(
      MPI_COMM_WORLD,
      shipped_case("poiseuille", {"boundary.y=slip", "boundary.x_low.velocity=['3*t',0]", "time.end=0.3"}));
  run_until(simulation, 0.3);
  const FlowState& flow = simulation.state().flow;
  const Grid& grid = simulation.grid();
  EXPECT_LT(max_over_cells(grid, [&](const Cell& cell) { return std::abs(flow.velocity[0](cell) - 0.9); }), 2e-3);
  EXPECT_LT(max_over_cells(grid,
                           [&](const Cell& cell) {
                             return std::abs(flow.pressure(cell) - (3 * (2 - grid.domain().center(cell)[0])));
                           }),
            0.05);
}

TEST(Channel, TwoBranchesShareTheFlowByTheirResistance) {
  // Widths of 0.5 and 0.25 carry 8 : 1 at the same pressure gradient. The entrance evens that out a little.
  Simulation simulation(
      MPI_COMM_WORLD,
      shipped_case("poiseuille", {"domain.upper=[8,1]", "domain.cells=[48,32]", "fluid.viscosity=1", "time.end=0.15",
                                  "obstacle=[{shape={type='box',center=[5,0.625],size=[9,0.25]}}]"}));
  run_until(simulation, 0.15);
  const auto fastest = [&](bool upper) {
    return max_over_cells(simulation.grid(), [&](const Cell& cell) {
      return cell[0] == 47 && (cell[1] >= 20) == upper ? simulation.state().flow.velocity[0](cell) : 0;
    });
  };
  EXPECT_NEAR(fastest(false) / fastest(true), 4, 0.25);
}

TEST(Channel, AVortexLeavesAndTheStreamRecovers) {
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, -0.5], upper = [1.5, 0.5], cells = [72, 48] }
    boundary = { x_low = { type = "inflow", velocity = [1, 0] }, x_high = "outflow", y = "slip" }
    time.end = 2.5
    [fluid]
    density = 1
    viscosity = 5e-4
    velocity = ["1 - 30*y*exp(-((x - 0.9)^2 + y^2)/0.02)", "30*(x - 0.9)*exp(-((x - 0.9)^2 + y^2)/0.02)"])toml"),
                               1);
  ASSERT_GT(rows[0].max_speed, 2);  // so it flows back through the outlet for a while
  EXPECT_LT(rows[1].max_speed - 1, 0.03 * (rows[0].max_speed - 1));
}

Case carried_out(int dim, double density) {
  const std::string flat = R"(
    domain = { lower = [0, 0], upper = [1, 0.6], cells = [35, 21] }
    boundary = { x_low = { type = "inflow", velocity = [1, 0] }, x_high = "outflow", y = "slip" }
    fluid = { density = 1, viscosity = 0.01, velocity = [1, 0] }
    solid = [{ name = "a", shape = { type = "disc", center = [0.7, 0.3], radius = 0.17 }, shear_modulus = 1 }]
    time.end = 0.7)";
  std::vector<std::string> overrides{fmt::format("solid.a.density={}", density)};
  if (dim == 3) {
    overrides.insert(overrides.end(),
                     {"domain={lower=[0,0,0],upper=[1,0.6,0.6],cells=[23,14,14]}", "boundary.z=periodic",
                      "boundary.x_low.velocity=[1,0,0]", "fluid.velocity=[1,0,0]",
                      "solid.a.shape={type='sphere',center=[0.7,0.3,0.3],radius=0.17}"});
  }
  return parse_case(flat, "case.toml", overrides);
}

TEST(RanksChannel, ABodyLeavesWithoutDisturbingTheStream) {
  for (const auto& [dim, density] : {std::pair{2, 1.0}, {2, 5.0}, {3, 1.0}}) {
    const auto rows = history_of(carried_out(dim, density), 14);
    for (const Diagnostics& row : rows) {
      EXPECT_NEAR(row.max_speed, 1, 1e-8);
      EXPECT_TRUE(std::isfinite(row.total_energy() + row.bodies[0].det_f_mean_error));
    }
    EXPECT_NEAR(rows[6].bodies[0].volume / rows[0].bodies[0].volume, 0.5, 0.03);
    EXPECT_EQ(rows.back().bodies[0].volume, 0);
  }
}

TEST(RanksChannel, GoesOnFromACheckpointWhileABodyLeavesAndAfter) {
  Case setup = carried_out(2, 2);
  setup.sides[1][0].type = SideType::wall;
  for (const double end : {0.6, 1.4}) {
    setup.time.end = end;
    expect_same_across_checkpoint(setup, 1e-7);
  }
}

TEST(Channel, InflowWithNoWayOutIsRefused) {
  const auto message_for = [](const std::vector<std::string>& overrides) {
    const Error error =
        failure_of([&] { const Simulation simulation(MPI_COMM_WORLD, shipped_case("poiseuille", overrides)); });
    EXPECT_EQ(error.status(), Status::bad_input);
    return std::string(error.what());
  };
  const std::string dam = "obstacle=[{shape={type='box',center=[1,0.5],size=[0.3,2]}}]";
  const std::string lid = "obstacle=[{shape={type='box',center=[2,1],size=[0.5,1]}}]";
  EXPECT_THAT(message_for({"boundary.x_high=wall"}), HasSubstr("an imbalance of 0.667"));
  EXPECT_THAT(message_for({"boundary.x_high={type='inflow',velocity=['2/3 + t',0]}"}), HasSubstr("at t = 0.7"));
  EXPECT_THAT(message_for({"boundary.x_high={type='inflow',velocity=['2/3',0]}", lid}),
              HasSubstr("an imbalance of 0.33"));
  EXPECT_THAT(message_for({dam}), HasSubstr("off from every outflow: an imbalance of 0.667"));
}

TEST(Channel, InflowSidesThatBalanceNeedNoOutflow) {
  const std::string exact_without_fftw = "numerics.pressure_tolerance=1e-14";
  const auto rows = history_of(shipped_case("poiseuille", {"boundary.x_high={type='inflow',velocity=['2/3',0]}",
                                                           "time.end=0.2", exact_without_fftw}),
                               1);
  EXPECT_LT(rows[1].max_divergence, 1e-10);
}

TEST(Obstacle, BearsTheForceThatDrivesTheFluidWithTheWalls) {
  for (const char* method : {"explicit", "stabilized"}) {
    const Case setup = parse_case(R"(
      domain = { lower = [0, 0], upper = [1, 1], cells = [32, 32] }
      boundary.x = "periodic"
      fluid = { density = 1, viscosity = 0.1 }
      forcing.pressure_gradient = [-3, 0]
      obstacle = [{ shape = { type = "disc", center = [0.95, 0.45], radius = 0.2 } }]
      time.end = 2)",
                                  "case.toml", {std::string("numerics.viscosity=") + method});
    Vector total{};
    for (const Load& load : loads_at_end(setup)) total = {total[0] + load.force[0], total[1] + load.force[1], 0};
    const Grid grid(MPI_COMM_SELF, setup.domain);
    const ObstacleFields obstacles(grid, setup.obstacles);
    const double volume =
        sum_cells(grid.owned(), grid.layout(), [&](Offset at) { return obstacles.apertures[0][at]; }) / (32 * 32);
    EXPECT_NEAR(volume, 1 - (std::numbers::pi * 0.04), 0.003);
    EXPECT_NEAR(total[0], 3 * volume, 2e-4) << method;
    EXPECT_NEAR(total[1], 0, 2e-4) << method;
  }
}

TEST(Obstacle, AForceThatThePressureBalancesMovesNothingFromTheFirstStepOn) {
  for (const char* method : {"explicit", "stabilized"}) {
    const Case setup = parse_case(R"(
      domain = { lower = [0, 0], upper = [1, 1], cells = [16, 16] }
      fluid = { density = 1, viscosity = 0.3 }
      forcing.body_force = [1, 0]
      obstacle = [{ shape = { type = "disc", center = [0.45, 0.55], radius = 0.2 } }]
      time.end = 0.02)",
                                  "case.toml", {std::string("numerics.viscosity=") + method});
    for (const auto& row : history_of(setup, 10)) EXPECT_LT(row.max_speed, 1e-9) << method;
  }
}

TEST(Obstacle, AnArrayOfCylindersHasSanganiAndAcrivosDrag) {
  // Int. J. Multiphase Flow 8 (1982): F/(μU) = 24.83 at a solid fraction of 0.1, with F the whole mean gradient's
  // force.
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [48, 48] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 1 }
    forcing.pressure_gradient = [-1, 0]
    obstacle = [{ shape = { type = "disc", center = [0.51, 0.52], radius = "sqrt(0.1/pi)" } }]
    time.end = 0.3)toml"),
                               1);
  EXPECT_NEAR(1 / rows[1].momentum[0], 24.83, 0.02 * 24.83);
}

TEST(Obstacle, ASphereInShearFeelsFaxensTorque) {
  const auto loads = loads_at_end(parse_case(R"(
    domain = { lower = [-4, -4, -4], upper = [4, 4, 4], cells = [32, 32, 32] }
    boundary = { x = "periodic", z = "periodic", y = { velocity = ["0.01*y", 0, 0] } }
    fluid = { density = 1, viscosity = 1, velocity = ["0.01*y", 0, 0] }
    obstacle = [{ shape = { type = "sphere", center = [0, 0, 0], radius = 1 } }]
    time.end = 3)"));
  EXPECT_NEAR(loads.back().torque[2] / (-4 * std::numbers::pi * 0.01), 1, 0.08);
}

TEST(Obstacle, DoesNotShortenTheStepHoweverItCutsTheCells) {
  for (const double sliver : {1e-12, 1e-3, 0.499, 0.5, 0.501}) {
    const auto rows = history_of(
        shipped_case("poiseuille",
                     {"boundary={x='periodic'}", "forcing.body_force=[0.8,0]", "numerics.viscosity=explicit",
                      "domain.cells=[4,32]", "time.end=2",
                      fmt::format("obstacle=[{{shape={{type='layer',axis='y',from=-1,to={}}}}}]", (16 + sliver) / 32)}),
        1);
    EXPECT_GT(rows[1].dt, 0.95 * 0.95 / (0.4 * 32 * 32));
    EXPECT_NEAR(rows[1].max_speed / square((16 - sliver) / 32), 1, 0.006) << sliver;
  }
}

TEST(Obstacle, BearsTheWeightOfABodyThatRestsOnIt) {
  const Case setup = parse_case(R"(
    domain = { lower = [0, 0], upper = [1, 1], cells = [32, 32] }
    fluid = { density = 1, viscosity = 0.05 }
    forcing.gravity = [0, -1]
    obstacle = [{ shape = { type = "box", center = [0.5, 0.25], size = [0.5, 0.2] } }]
    solid = [{ shape = { type = "disc", center = [0.5, 0.62], radius = 0.2 }, density = 2, shear_modulus = 2, viscosity = 0.05 }]
    time.end = 4)");
  const auto loads = loads_at_end(setup);
  double total = 0;
  for (const Load& load : loads) total += load.force[1];
  const double weight = std::numbers::pi * 0.04;
  EXPECT_NEAR(total, -weight, 0.03 * weight);
  EXPECT_NEAR(loads.back().force[1], -weight, 0.1 * weight);
}

TEST(RanksObstacle, AgreesWithOneRankAndAcrossACheckpoint) {
  const Case flat = shipped_case("cell_in_constriction", {"domain.cells=[75,27]", "solid.cell.shape.center=[0.85,0.01]",
                                                          "solid.cell.shape.radius=0.2", "time.end=0.2"});
  const Case deep = parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 0.6, 0.6], cells = [25, 15, 14] }
    boundary = { x_high = { type = "inflow", velocity = ["-1 - t", 0, "0.2*y"] }, x_low = "outflow", z = "periodic" }
    fluid = { density = 1, viscosity = 0.2 }
    obstacle = [{ shape = { type = "sphere", center = [0.3, 0.3, 0.5], radius = 0.17 } }]
    solid = [{ shape = { type = "sphere", center = [0.68, 0.3, 0.4], radius = 0.16 }, density = 2, shear_modulus = 3 }]
    time.end = 0.02)toml");
  for (const Case& setup : {flat, deep}) {
    expect_same_as_on_one_rank(setup, 1e-6);
    expect_same_across_checkpoint(setup, 1e-7);
  }
}

}  // namespace

}  // namespace refmap::internal
