// Δt follows every formula of t. The fluids here are so quiet that nothing else would shorten it.
#include <fmt/format.h>

#include <numbers>

#include "refmap/measure/readings.hpp"
#include "support/cases.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

/// A periodic unit box, with a force along x.
Case forced_box(int dim, const std::string& force, double end) {
  const auto list = [dim](const std::string& first, const char* other) {
    return fmt::format("[{}, {}{}]", first, other, dim == 3 ? fmt::format(", {}", other) : "");
  };
  return parse_case(fmt::format(R"toml(
    domain = {{ lower = {}, upper = {}, cells = {} }}
    boundary = {{ x = "periodic", y = "periodic" {} }}
    fluid = {{ density = 1, viscosity = 1e-3 }}
    forcing.body_force = {}
    time.end = {})toml",
                                list("0", "0"), list("1", "1"), list("8", "8"), dim == 3 ? ", z = 'periodic'" : "",
                                list('"' + force + '"', "0"), end));
}

Diagnostics at_end(const Case& setup) { return history_of(setup, 1).back(); }

TEST(LongDriving, OscillatingChannelKeepsItsAmplitude) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0], upper = [0.25, 1], cells = [8, 32] }
    boundary.x = "periodic"
    fluid = { density = 1, viscosity = 1e-3 }
    forcing.pressure_gradient = ["-cos(2*pi*t)", 0]
    probe = [{ at = [0.1, 0.5] }]
    time.end = 20.25)toml");
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  EXPECT_NEAR(take_readings(simulation).probes[0].velocity[0], 1 / (2 * pi), 3e-4);
  EXPECT_LT(simulation.steps(), 100 * 20);
}

TEST(Driving, PulseGivesItsImpulse) {
  EXPECT_NEAR(at_end(forced_box(2, "exp(-((t-5.03)/0.02)^2)", 20)).momentum[0], 0.02 * std::sqrt(pi), 3e-5);
}

TEST(Driving, ShortestEventIsFoundAnywhereIn3D) {
  for (const double start : {0.0, 0.123, 7.7777, 9.998}) {
    const Diagnostics last = at_end(forced_box(3, fmt::format("t > {0} && t < {0} + 1e-3 && y < 0.25", start), 10));
    EXPECT_NEAR(last.momentum[0], 0.25e-3, 5e-7) << start;
    EXPECT_LT(last.step, 25);
  }
}

TEST(Driving, ForceOnOneCellIsFound) {
  const Case setup = forced_box(3, "(x < 0.1 && y > 0.9 && z > 0.9) * 1e-3 * cos(2*pi*t)", 1.25);
  EXPECT_NEAR(at_end(setup).momentum[0] * 512 * 2 * pi, 1e-3, 3e-6);
}

TEST(Driving, JumpsCostFewSteps) {
  const Diagnostics last = at_end(forced_box(2, "sin(pi*t) > 0 ? 0.01 : -0.01", 10.5));
  EXPECT_NEAR(last.momentum[0], 0.005, 1e-6);
  EXPECT_LT(last.step, 50);
}

TEST(Driving, ResumesBitForBit) { expect_same_across_checkpoint(forced_box(2, "sin(2*pi*y)*cos(20*t)", 1), 1e-12); }

/// A plug of inviscid fluid, whose pressure is ρ(1 − x) dU/dt.
Case plug_flow(const std::string& speed, double end) {
  return parse_case(fmt::format(R"toml(
    domain = {{ lower = [0, 0, 0], upper = [1, 1, 1], cells = [12, 6, 6] }}
    boundary = {{ x_low = {{ type = "inflow", velocity = ["{}", 0, 0] }}, x_high = "outflow", y = "slip", z = "slip" }}
    fluid = {{ density = 2, viscosity = 0 }}
    probe = [{{ at = [0.5, 0.5, 0.5] }}]
    time.end = {})toml",
                                speed, end));
}

TEST(Driving, InflowThatOscillatesHasItsPressureOnTime) {
  Simulation simulation(MPI_COMM_WORLD, plug_flow("1e-3*sin(2*pi*t)", 3));
  run_until(simulation, 2.2);
  EXPECT_NEAR(take_readings(simulation).probes[0].pressure, 2e-3 * pi * std::cos(0.4 * pi), 4e-5);
}

TEST(Driving, InflowThatJumpsLeavesNoImpulseInThePressure) {
  Simulation simulation(MPI_COMM_WORLD, plug_flow("t > 1", 1.2));
  while (simulation.time() < 1.2) {
    simulation.step_toward(1.2);
    const Readings readings = take_readings(simulation);
    EXPECT_NEAR(readings.probes[0].pressure, 0, 1e-5);
    EXPECT_NEAR(readings.probes[0].velocity[0], simulation.time() > 1 ? 1 : 0, 1e-7);
    EXPECT_LE(simulation.dt() * simulation.max_speed() * 12, 0.5001);
  }
  EXPECT_LT(simulation.steps(), 10);
}

/// A soft disc takes steps of about 2.
Case soft_disc(const std::string& driven) {
  return parse_case(fmt::format(R"toml(
    domain = {{ lower = [0, 0], upper = [1, 1], cells = [24, 24] }}
    boundary = {{ x = "periodic", y = "periodic" }}
    fluid = {{ density = 1, viscosity = 1e-6 }}
    time.end = 4
    [[solid]]
    shape = {{ type = "disc", center = [0.5, 0.5], radius = 0.25 }}
    shear_modulus = 1e-4
    {})toml",
                                driven));
}

TEST(Driving, BriefPullOfAnAnchorGivesItsImpulse) {
  const Case setup = soft_disc(R"toml(
    [[solid.anchor]]
    region = { type = "disc", center = [0.5, 0.5], radius = 0.15 }
    stiffness = 1e-3
    displacement = ["0.01*(t > 3.9 && t < 3.91)", 0])toml");
  EXPECT_NEAR(at_end(setup).momentum[0] / (1e-3 * 0.01 * 0.01 * pi * 0.15 * 0.15), 1, 0.03);
}

/// A pulse too brief for the body to move gives it a speed in proportion to the pulse's length.
TEST(Driving, BriefActivityGivesItsImpulse) {
  const auto energy = [](double length) {
    return at_end(soft_disc(fmt::format("active = {{ contraction = '0.1*exp(-((t - 3.9)/{})^2)', direction = [1, 0] }}",
                                        length)))
        .kinetic_energy;
  };
  EXPECT_NEAR(energy(0.02) / energy(0.01), 4, 0.05);
}

}  // namespace
}  // namespace refmap::internal
