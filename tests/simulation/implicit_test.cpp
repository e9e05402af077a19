// The implicit step: the Stokes limit, what it conserves, and every feature on any ranks.
#include <fmt/format.h>

#include <complex>

#include "refmap/measure/loads.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;

/// A body of each kind beside an obstacle, in a channel.
Case crowded_channel(Overrides overrides) {
  overrides.insert(overrides.begin(), "numerics.viscosity=implicit");
  return parse_case(R"toml(
    domain = { lower = [0, -0.5], upper = [2, 0.5], cells = [61, 35] }
    boundary = { x_low = { type = "inflow", velocity = ["(1 - 4*y^2)*(1 + t)", 0] }, x_high = "outflow" }
    fluid = { density = 1, viscosity = 0.3 }
    forcing.gravity = [0, -1]
    obstacle = [{ shape = { type = "ellipse", center = [0.93, 0.46], radii = [0.2, 0.31], rotation = 10 } }]
    time = { end = 0.04, dt = 0.002 }
    [[solid]]
    shape = { type = "disc", center = [0.45, 0.05], radius = 0.19 }
    density = 3
    shear_modulus = 40
    viscosity = 10
    active = { contraction = "t", direction = [1, "y"] }
    [[solid]]
    shape = { type = "box", center = [1.4, -0.3], size = [0.25, 0.4] }
    shear_modulus = 900
    attach = "y_low"
    anchor = [{ region = { type = "disc", center = [1.4, -0.2], radius = 0.1 }, displacement = ["t^2", 0] }])toml",
                    "case.toml", overrides);
}

Case drifting_ball(const Overrides& overrides = {}) {
  return parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [16, 17, 18] }
    boundary = { x = "periodic", y = "periodic", z = "periodic" }
    fluid = { density = 1, viscosity = 1, velocity = ["1 + sin(2*pi*z)", "sin(2*pi*x)", 0.3] }
    numerics.viscosity = "implicit"
    time = { end = 0.04, dt = 0.005 }
    [[solid]]
    shape = { type = "sphere", center = [0.45, 0.9, 0.5], radius = 0.25 }
    density = 4
    viscosity = 30
    shear_modulus = 1000)toml",
                    "case.toml", overrides);
}

TEST(RanksImplicit, GivesTheSameOnAnyRanksAndAcrossACheckpoint) {
  expect_same_across_checkpoint(crowded_channel({"time.end=0.012"}), 1e-4);
  expect_same_across_checkpoint(drifting_ball({"time.end=0.02"}), 1e-4);
}

TEST(RanksImplicit, ChoosesItsStepsAlikeAfterACheckpoint) {
  expect_same_across_checkpoint(
      shipped_case("disc_in_shear", {"domain.cells=[24,24]", "constants.gap=6", "fluid.density=1e-6", "time.end=1e-5"}),
      1e-3);
}

TEST(RanksImplicit, ReachesTheStokesLimitInOneStep) {
  // u = 4y(1 − y) + Δy² holds on the grid exactly, as the walls lie between two faces.
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [12, 16] }
    boundary.x = "periodic"
    fluid = { density = 1e-9, viscosity = 1 }
    forcing.pressure_gradient = [-8, 0]
    time = { end = 0.01, dt = 0.01 })toml"),
                               1);
  EXPECT_EQ(rows[1].step, 1);
  EXPECT_NEAR(rows[1].max_speed, 1, 1e-5);
}

TEST(Implicit, KeepsMomentum) {
  const auto rows = history_of(drifting_ball(), 4);
  for (int axis = 0; axis < 3; ++axis)
    EXPECT_LT(largest_change(rows, [&](const Diagnostics& row) { return row.momentum[axis]; }), 1e-5) << axis;
  EXPECT_LT(rows.back().kinetic_energy, 0.8 * rows[0].kinetic_energy);
}

TEST(Implicit, IsOfSecondOrderInTime) {
  const auto energy = [](double dt) {
    return history_of(
               shipped_case("taylor_green", {"domain.cells=[16,16]", "numerics.viscosity=implicit", "fluid.viscosity=1",
                                             "fluid.density=1", "time.end=0.4", fmt::format("time.dt={}", dt)}),
               1)[1]
        .kinetic_energy;
  };
  const double middle = energy(0.02);
  EXPECT_NEAR(std::log2((energy(0.04) - middle) / (middle - energy(0.01))), 2, 0.3);
}

TEST(Implicit, AnObstacleBearsTheForceThatDrivesTheFlow) {
  Simulation simulation(MPI_COMM_WORLD, shipped_case("cylinder_array", {"domain.cells=[32,32]"}));
  run_until(simulation, 1);
  EXPECT_LT(simulation.steps(), 400);
  EXPECT_NEAR(measure_loads(instant_of(simulation.state()))[0].force[0], 0.9, 0.01);  // the fluid's volume
}

TEST(LongImplicit, AWallThatCrossesLongCellsMakesNoEnergy) {
  // A standing wave in a tube, on cells twelve times as long as they are wide
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [-4, 0, 0], upper = [4, 2, 2], cells = [12, 36, 36] }
    boundary = { x = "periodic", y = "slip", z = "slip" }
    fluid = { density = 1, viscosity = 1e-4, velocity = ["0.002*cos(pi*x/4)*(y^2 + z^2 < 1)", 0, 0] }
    time = { end = 10, dt = 1 }
    [[solid]]
    shape = { type = "difference", shapes = [{ type = "cylinder", axis = "x", center = [0, 0, 0], radius = 1.25 },
                                             { type = "cylinder", axis = "x", center = [0, 0, 0], radius = 1 }] }
    attach = ["y_low", "z_low"]
    shear_modulus = 1)toml",
                                          "case.toml", {}),
                               10);
  for (const Diagnostics& row : rows) EXPECT_LT(row.max_speed, 0.002) << row.time;
  EXPECT_NEAR((rows.back().kinetic_energy + rows.back().strain_energy) / rows[0].kinetic_energy, 0.75, 0.25);
}

TEST(LongImplicit, AgreesWithExplicitStepsAndClosesItsBudget) {
  const auto run = [](const Overrides& overrides) {
    Simulation simulation(MPI_COMM_WORLD, crowded_channel(overrides));
    run_until(simulation, 0.3);  // once the waves of the sudden start have died
    return std::pair{diagnostics_of(simulation), measure_loads(instant_of(simulation.state()))};
  };
  const auto [row, loads] = run({"time={end=0.3}"});
  const auto [expected, expected_loads] = run({"time={end=0.3}", "numerics.viscosity=stabilized"});
  EXPECT_LT(1.5 * row.step, expected.step);
  EXPECT_NEAR(row.bodies[0].velocity[0] / expected.bodies[0].velocity[0], 1, 0.02);
  EXPECT_NEAR(row.supplied_energy / expected.supplied_energy, 1, 0.05);
  EXPECT_LT(std::abs(row.energy_error), 0.02 * row.supplied_energy);
  for (std::size_t n = 0; n < loads.size(); ++n)
    EXPECT_NEAR(loads[n].force[0] / expected_loads[n].force[0], 1, 0.1) << loads[n].name;
}

TEST(LongImplicit, TheStepsFollowTheMotionAtAnyViscosityAndStiffness) {
  // A disc's strain e obeys (μₛ + μ) de/dt + Ge = μγ̇, and its energy is 2Ge² a volume. The walls add a tenth.
  for (const auto& [modulus, viscosity] : {std::pair{50.0, 1.0}, std::pair{1e5, 1.0}, std::pair{500.0, 300.0}}) {
    const Diagnostics last = history_of(
        shipped_case("disc_in_shear", {"domain.cells=[48,48]", "fluid.density=1e-6", "constants.shear_rate=1",
                                       "time.end=2", fmt::format("solid.disc.shear_modulus={}", modulus),
                                       fmt::format("solid.disc.viscosity={}", viscosity)}),
        1)[1];
    const double tau = (viscosity + 1) / modulus;
    const double strain = std::abs(1.0 - std::exp(-2.0 * std::complex(1 / tau, 1.0))) / std::hypot(1, tau) / modulus;
    EXPECT_NEAR(std::sqrt(last.strain_energy / (2 * modulus * last.bodies[0].volume)) / strain, 1.05, 0.1) << modulus;
    EXPECT_LT(last.step, 400);
    EXPECT_LT(std::abs(last.energy_error), 0.01 * last.supplied_energy);
  }
}

}  // namespace
}  // namespace refmap::internal
