// Output is a view of the solution, and a short step leaves the pressure alone.
#include <fmt/format.h>

#include "refmap/measure/readings.hpp"
#include "refmap/run/run.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

struct Rows {
  std::vector<Diagnostics> diagnostics;
  std::vector<Readings> readings;
};

Rows rows_of(Case setup, double rows_every, double fields_every) {
  const ScratchFolder folder;
  setup.output.directory = folder.path() / "run";
  setup.output.diagnostics_every = rows_every;
  setup.output.fields_every = fields_every;
  Rows rows;
  RunOptions options;
  options.quiet = true;
  options.observe = [&](const Diagnostics& row) { rows.diagnostics.push_back(row); };
  options.observe_readings = [&](const Readings& row) { rows.readings.push_back(row); };
  run_case(MPI_COMM_WORLD, setup, options);
  return rows;
}

TEST(OutputTimes, LeaveTheSolutionAloneToTheLastBit) {
  for (const Case& setup :
       {shipped_case("two_discs", {"domain.cells=[40,40]", "time.end=0.1"}), shipped_case("zalesak", {"time.end=0.05"}),
        shipped_case("sphere_in_vortex", {"domain.cells=[16,16,16]", "time.end=0.1"})}) {
    const double end = setup.time.end;
    const Diagnostics rare = rows_of(setup, end, 0).diagnostics.back();
    const Rows often = rows_of(setup, end / 16, 0.3333 * end);
    ASSERT_EQ(often.diagnostics.size(), 17U);
    for (int n = 0; n <= 16; ++n) EXPECT_EQ(often.diagnostics[n].time, n * (end / 16));
    EXPECT_EQ(often.diagnostics.back().step, rare.step);
    EXPECT_EQ(often.diagnostics.back().total_energy(), rare.total_energy());
    EXPECT_EQ(often.diagnostics.back().bodies[0].centroid, rare.bodies[0].centroid);
  }
}

TEST(OutputTimes, WithinAStepShowTheStateOfTheirOwnTime) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [32, 32] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0, velocity = [1, 0] }
    forcing.body_force = [0.5, 0]
    solid = [{ shape = { type = "disc", center = [0.5, 0.5], radius = 0.25 }, shear_modulus = 0.1 }]
    marker = [{ solid = "solid1", at = [0.5, 0.5] }]
    section = [{ normal = "x", at = 0 }]
    time.end = 0.06)toml");
  const Rows rows = rows_of(setup, 0.002, 0);
  EXPECT_LT(rows.diagnostics.back().step, 6);
  for (std::size_t n = 0; n < rows.readings.size(); ++n) {
    const double t = rows.readings[n].time;
    EXPECT_NEAR(rows.diagnostics[n].momentum[0], 1 + (t / 2), 1e-12);
    EXPECT_NEAR(rows.readings[n].flow_rates[0], 1 + (t / 2), 1e-12);
    EXPECT_NEAR(rows.readings[n].markers[0].value().position[0], 0.5 + t + (t * t / 4), 2e-5);
  }
}

/// Steady flow past a post.
TEST(LongOutputTimes, DragIsTheSameInEveryRowAndAfterASliverOfAStep) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0], upper = [2, 1], cells = [64, 32] }
    boundary = { x_low = { type = "inflow", velocity = ["4*y*(1-y)", 0] }, x_high = "outflow" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["4*y*(1-y)", 0] }
    obstacle = [{ shape = { type = "disc", center = [0.6, 0.5], radius = 0.15 } }]
    probe = [{ at = [0.4, 0.5] }]
    time.end = 5.00002)toml");
  const auto expect_settled = [](const Readings& readings, bool short_step = false) {
    EXPECT_NEAR(readings.loads.back().force[0], 0.431, 0.002) << readings.time;
    // A short step lacks the others' error of first order in Δt, which is 2 % of this pressure.
    EXPECT_NEAR(readings.probes[0].pressure, 1.188, short_step ? 0.03 : 0.005) << readings.time;
  };
  const Rows rows = rows_of(setup, 1, 0.3333);
  ASSERT_EQ(rows.readings.size(), 7U);
  for (const Readings& readings : std::span(rows.readings).last(3)) expect_settled(readings);

  Simulation simulation(MPI_COMM_WORLD, setup);
  for (const double time : {5.0, 5.00002, 5.000021, 5.1}) {
    run_until(simulation, time);
    expect_settled(take_readings(simulation), simulation.dt() < 1e-4);
  }
}

TEST(OutputTimes, SliverOfAStepLeavesThePressureOfADenseSphereAlone) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [20, 20, 20] }
    fluid = { density = 1, viscosity = 0.01 }
    forcing.gravity = [0, 0, -1]
    solid = [{ shape = { type = "sphere", center = [0.5, 0.5, 0.55], radius = 0.2 }, shear_modulus = 2, density = 3 }]
    line = [{ from = [0.5, 0.5, 0], to = [0.5, 0.5, 1], points = 21 }]
    time.end = 1)toml");
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, 0.25);  // no cell turns solid just then, which would change its pressure
  const Readings before = take_readings(simulation);
  run_until(simulation, 0.250001);
  const Readings after = take_readings(simulation);
  for (std::size_t n = 0; n < before.line_points.size(); ++n)
    EXPECT_NEAR(after.line_points[n].pressure, before.line_points[n].pressure, 0.01) << n;
}

}  // namespace
}  // namespace refmap::internal
