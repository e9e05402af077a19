// Viscous steps far beyond the explicit limit, against exact solutions and conservation laws.
#include <numbers>

#include "support/cases.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

double step_ratio(Simulation& simulation) { return simulation.dt() / simulation.state().viscous_dt_limit; }

/// The largest error of one component of the velocity.
template <class Exact>
double velocity_error(Simulation& simulation, int axis, Exact exact) {
  return max_over_cells(simulation.grid(), [&](const Cell& cell) {
    return std::abs(simulation.state().flow.velocity[axis](cell) - exact(simulation.grid().domain().center(cell)));
  });
}

TEST(ViscousStages, ChannelReachesItsSteadyStateWithoutSlip) {
  // Couette flow along x and Poiseuille flow along y. The pressure holds the force along z.
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [4, 4, 16] }
    boundary = { x = "periodic", y = "periodic", z_high = { type = "wall", velocity = [1, 0, 0] } }
    fluid = { density = 2, viscosity = 2 }
    forcing.body_force = [0, 16, 50]
    numerics.viscosity = "stabilized"
    time = { end = 3, dt = 0.02 })"));
  run_until(simulation, 3);
  EXPECT_GT(step_ratio(simulation), 20);
  EXPECT_LT(velocity_error(simulation, 0, [](const Vector& x) { return x[2]; }), 1e-8);
  // Mirrored ghosts raise the parabola by Δz².
  EXPECT_LT(velocity_error(simulation, 1, [](const Vector& x) { return (4 * x[2] * (1 - x[2])) + (1.0 / 256); }), 1e-8);
  EXPECT_LT(velocity_error(simulation, 2, [](const Vector&) { return 0.0; }), 1e-8);
}

TEST(ViscousStages, FluidFollowsAnAcceleratingWall) {
  // u = ty + (y³ − y)/6
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"(
    domain = { lower = [0, 0], upper = [1, 1], cells = [4, 32] }
    boundary = { x = "periodic", y_high = { type = "wall", velocity = ["t", 0] } }
    fluid = { density = 1, viscosity = 1, velocity = ["(y^3 - y)/6", 0] }
    numerics.viscosity = "stabilized"
    time = { end = 0.5, dt = 0.01 })"));
  run_until(simulation, 0.5);
  EXPECT_GT(step_ratio(simulation), 20);
  const auto exact = [](const Vector& x) { return (0.5 * x[1]) + ((std::pow(x[1], 3) - x[1]) / 6); };
  EXPECT_LT(velocity_error(simulation, 0, exact), 1.0 / (32 * 32 * 4));  // twice the ghosts' error, Δy²u″/8
}

TEST(ViscousStages, VortexDecaysAtSecondOrderAndDissipatesItsEnergy) {
  const auto errors = [](const std::string& cells, const std::string& dt) {
    Simulation simulation(MPI_COMM_WORLD,
                          shipped_case("taylor_green", {"numerics.viscosity=stabilized", "constants.nu=20",
                                                        "domain.cells=" + cells, "time.dt=" + dt}));
    const double energy = diagnostics_of(simulation).kinetic_energy;
    run_until(simulation, 0.05);
    EXPECT_GT(step_ratio(simulation), 8);
    const auto exact = [](const Vector& x) { return std::sin(x[0]) * std::cos(x[1]) * std::exp(-2); };
    return std::array{velocity_error(simulation, 0, exact),
                      std::abs((diagnostics_of(simulation).dissipated_energy / energy) - (1 - std::exp(-4)))};
  };
  const auto coarse = errors("[32,32]", "0.005");
  const auto fine = errors("[64,64]", "0.0025");
  EXPECT_GT(std::log2(coarse[0] / fine[0]), 1.8);
  EXPECT_LT(fine[0], std::exp(-2) * square(2 * pi / 64) / 12);
  EXPECT_LT(fine[1], 0.005);
}

Case light_viscous_disc() {
  return parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [32, 32] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.1, velocity = ["1 + sin(2*pi*y)", 0.5] }
    numerics.pressure_tolerance = 1e-13
    time.end = 0.01
    [[solid]]
    shape = { type = "disc", center = [0.4, 0.45], radius = 0.2 }
    density = 0.1
    viscosity = 0.3
    shear_modulus = 1)toml");
}

TEST(ViscousStages, MomentumIsKeptWithUnequalDensitiesAndViscosities) {
  Simulation simulation(MPI_COMM_WORLD, light_viscous_disc());
  const Vector before = diagnostics_of(simulation).momentum;
  run_until(simulation, 0.02);
  EXPECT_GT(step_ratio(simulation), 10);
  const Vector after = diagnostics_of(simulation).momentum;
  for (int axis = 0; axis < 2; ++axis) EXPECT_NEAR(after[axis], before[axis], 1e-13);
}

TEST(RanksViscousStages, AgreeWithOneRank) { expect_same_as_on_one_rank(light_viscous_disc(), 1e-8); }

TEST(ViscousStages, ShearedDiscTakesTheShapeThatExplicitStepsGiveIt) {
  const auto strain_energy = [](const std::string& method) {
    const Case setup =
        shipped_case("disc_in_shear", {"constants.gap=4", "domain.cells=[32,32]", "numerics.viscosity=" + method});
    return history_of(setup, 1).back().strain_energy;
  };
  EXPECT_NEAR(strain_energy("stabilized") / strain_energy("explicit"), 1, 0.005);
}

TEST(ViscousStages, AreChosenOnlyWhereTheyPay) {
  const auto lift = [](const std::vector<std::string>& overrides) {
    const Case setup = shipped_case("disc_in_cavity", overrides);
    return estimate_step_limits(setup).least() / viscous_limit(setup);
  };
  EXPECT_GT(lift({}), 4);
  EXPECT_EQ(lift({"numerics.viscosity=explicit"}), 1);
  EXPECT_EQ(lift({"domain.cells=[48,48]"}), 1);  // the advective limit is 1.5 times the explicit one
}

}  // namespace
}  // namespace refmap::internal
