// Pressure sides, Windkessels, given flow rates, seals and the wall shear stress.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "refmap/measure/readings.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/run/backflow.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;
using testing::HasSubstr;

constexpr std::array methods{"numerics.viscosity=stabilized", "numerics.viscosity=implicit"};

std::pair<Diagnostics, Readings> results_of(const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  return {diagnostics_of(simulation), take_readings(simulation)};
}

Case channel(Overrides overrides) {
  overrides.insert(overrides.begin(), "domain.cells=[12,24]");
  return shipped_case("pressure_channel", overrides);
}

/// A dense body on its way to a divider, behind which are two Windkessels.
Case forked(Overrides overrides) {
  overrides.insert(overrides.begin(),
                   {"domain.cells=[45,26]", "constants.viscosity=0.1", "time.end=0.05",
                    "boundary.x_low={type='pressure',inflow_rate='1+t'}",
                    R"(boundary.x_high={type='pressure',opening=[
         {name='a',region={type='box',center=[2,0.25],size=[1,0.5]},windkessel={proximal=100,distal=900,capacitance=1e-5}},
         {name='b',region={type='box',center=[2,0.75],size=[1,0.5]},windkessel={proximal=500,distal=2500,capacitance=0}}]})",
                    "obstacle=[{shape={type='box',center=[2,0.5],size=[1,0.17]}}]",
                    "solid=[{shape={type='disc',center=[0.6,0.45],radius=0.2},density=3,shear_modulus=20}]"});
  return channel(overrides);
}

std::string refusal_of(const std::function<Case()>& read) {
  try {
    const Simulation simulation(MPI_COMM_WORLD, read());
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST(PressureSides, DrivePoiseuillesFlowWithoutLoss) {
  for (const char* method : methods) {
    for (const char* viscosity : {"constants.viscosity=1", "constants.viscosity=0.004"}) {
      const auto [row, readings] = results_of(channel({method, viscosity, "domain.cells=[8,24]"}));
      EXPECT_NEAR(readings.flow_rates[0], 2.0 / 3, 0.004) << method << viscosity;
      EXPECT_LT(std::abs(row.energy_error), 0.002 * row.supplied_energy);
    }
  }
}

TEST(PressureSides, AreStaticPressuresUnderGravity) {
  const auto rate = [](const char* pressure) {
    return results_of(channel({"forcing.gravity=[8,0]", pressure, "time.end=1"})).second.flow_rates[0];
  };
  EXPECT_NEAR(rate("boundary.x_low.pressure=0"), 2.0 / 3, 0.004);
  EXPECT_NEAR(rate("boundary.x_low.pressure=-16"), 0, 1e-10);
}

TEST(LongPressureSides, LetAVortexOutAndTheFlowBackIn) {
  const std::string vortex =
      fmt::format("fluid.velocity=['(0.5-y)*{0}', '(x-1.4)*{0}']", "30*exp(-60*((x-1.4)^2+(y-0.5)^2))");
  const auto rows = history_of(channel({"domain.cells=[64,32]", "constants.viscosity=1e-3", "boundary.y=slip",
                                        "time.end=12", "boundary.x_low.pressure=1.2*cos(t)", vortex}),
                               48);
  // The stream alone has the speed 0.6 sin t.
  for (const Diagnostics& row : rows) EXPECT_LT(row.max_speed, rows[0].max_speed + 0.7) << row.time;
  EXPECT_LT(rows.back().max_speed, 1);
}

TEST(Windkessel, FillsByItsExactResponseAtAnyResistance) {
  for (const char* method : methods) {
    for (const double resistance : {1.0, 1e9}) {
      const auto [row, readings] =
          results_of(channel({method, "boundary.y=slip", "boundary.x_low={type='inflow',velocity=['t',0]}",
                              "time={end=1,max_dt=0.02}", "domain.cells=[8,8]",
                              fmt::format("boundary.x_high.windkessel={{proximal={0},distal={0},capacitance={1}}}",
                                          resistance, 1 / resistance)}));
      EXPECT_NEAR(readings.pressures[0].second / resistance, 1 + std::exp(-1), 0.002) << method;
    }
  }
}

TEST(Windkessel, OpeningsShareTheFlowByTheirResistances) {
  for (const char* method : methods) {
    const auto [row, readings] = results_of(forked({method, "time.end=0.15", "boundary.x_low.inflow_rate=1"}));
    ASSERT_EQ(readings.flow_rates.size(), 4);  // x_low, x_high, a and b
    EXPECT_NEAR(readings.flow_rates[1], 1, 1e-5);
    EXPECT_NEAR(readings.flow_rates[2], 0.75, 0.005) << method;
    EXPECT_NEAR(readings.pressures[2].second / readings.flow_rates[3], 3000, 10) << method;
  }
}

TEST(FlowRate, TakesPoiseuillesGradient) {
  for (const char* method : methods) {
    const auto [row, readings] =
        results_of(channel({method, "boundary={x='periodic'}", "forcing.flow_rate=['min(10*t,1)',0]", "time.end=0.4"}));
    EXPECT_NEAR(row.momentum[0], 2, 1e-5);
    EXPECT_NEAR(readings.pressures[0].second, -12, 0.06) << method;
    EXPECT_LT(std::abs(row.energy_error), 0.005 * row.supplied_energy);
  }
}

TEST(RanksVessels, GiveTheSameOnAnyRanksAndAcrossACheckpoint) {
  expect_same_as_on_one_rank(forked({"time.end=0.02"}), 1e-6);
  expect_same_across_checkpoint(forked({"time.end=0.02"}), 1e-7);
  expect_same_across_checkpoint(forked({"numerics.viscosity=implicit", "time={end=0.02,dt=0.005}"}), 1e-4);
  expect_same_across_checkpoint(shipped_case("cytometry", {"domain.cells=[40,12,12]", "time={end=8e-6,dt=2e-6}"}),
                                1e-4);
  const Case sealed = shipped_case("plug", {"solid.plug.shape.center=[0.85,0.01]", "time.end=0.12"});
  expect_same_across_checkpoint(sealed, 1e-6);
}

TEST(LongSeal, StopsTheFlowAndPartsWhenThePressureTurns) {
  const double open = results_of(shipped_case("plug", {"solid=[]", "time.end=3"})).second.flow_rates[0];
  const Case setup = shipped_case("plug", {"forcing.pressure_gradient=['t < 4 ? -2 : 0.2',0]", "time.end=7"});
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, 0.1);
  const double first_dt = simulation.dt();
  run_until(simulation, 3.9);
  const Diagnostics closed = diagnostics_of(simulation);
  EXPECT_LT(std::abs(take_readings(simulation).flow_rates[0]), 0.01 * open);
  EXPECT_GT(simulation.dt(), 0.9 * first_dt);
  EXPECT_LT(std::abs(closed.energy_error), 0.05 * closed.supplied_energy);
  run_until(simulation, setup.time.end);
  EXPECT_LT(take_readings(simulation).flow_rates[0], -0.03 * open);
  EXPECT_LT(diagnostics_of(simulation).bodies[0].centroid[0], closed.bodies[0].centroid[0] - 0.03);
}

TEST(WallShear, IsThatOfPoiseuillesFlowOnWallsObstaclesAndBodies) {
  // The fluid lies between y = 0 and 0.77, so the stress is 8·0.77/2.
  for (const char* above : {"obstacle=[{shape={type='layer',axis='y',from=0.77,to=1}}]",
                            "solid=[{shape={type='layer',axis='y',from=0.77,to=1},shear_modulus=1e3,viscosity=1}]"}) {
    Simulation simulation(MPI_COMM_WORLD, channel({"boundary={x='periodic'}", "forcing.pressure_gradient=[-8,0]", above,
                                                   "domain.cells=[4,32]", "time.end=0.6"}));
    run_until(simulation, 0.6);
    const Field stress = output_field(simulation, OutputField::wall_shear_stress)[0];
    const auto error = [&](const Cell& cell) {
      return std::abs(stress(cell) - (cell[1] == 0 || cell[1] == 24 ? 3.08 : 0));
    };
    EXPECT_LT(max_over_cells(simulation.grid(), error), 0.1) << above;
  }
}

TEST(Outflow, ThatFluidKeepsEnteringIsPointedToPressureSides) {
  const auto warnings_of = [](const char* low) {
    Simulation simulation(MPI_COMM_WORLD, channel({low, "boundary.x_high=outflow", "forcing.body_force=[8,0]"}));
    BackflowWatch watch;
    std::string all;
    while (simulation.steps() < 100) {
      simulation.step_toward(10);
      for (const std::string& warning : watch.look(simulation)) all += warning;
    }
    return all;
  };
  EXPECT_THAT(warnings_of("boundary.x_low=outflow"), HasSubstr("boundary.x_low = { type = \"pressure\""));
  EXPECT_EQ(warnings_of("boundary.x_low=pressure"), "");
}

TEST(PressureSides, AreRefusedWhereTheyCannotWork) {
  EXPECT_THAT(refusal_of([] { return forked({"boundary.x_high.opening.b.region.size=[1,0.1]"}); }),
              HasSubstr("in no opening's region"));
  EXPECT_THAT(refusal_of([] { return forked({"boundary.x_high={type='pressure',inflow_rate=-1}"}); }),
              HasSubstr("every opening"));
  EXPECT_THAT(refusal_of([] { return channel({"boundary.x_low.pressure=log(y-0.5)"}); }), HasSubstr("not finite at"));
  EXPECT_THAT(refusal_of([] { return channel({"forcing.flow_rate=[1,0]"}); }), HasSubstr("not periodic"));
  EXPECT_THAT(refusal_of([] {
                return channel({"boundary={x='periodic'}", "forcing.flow_rate=[1,0]",
                                "obstacle=[{shape={type='layer',axis='x',from=0.5,to=1}}]"});
              }),
              HasSubstr("no way through"));
}

}  // namespace
}  // namespace refmap::internal
