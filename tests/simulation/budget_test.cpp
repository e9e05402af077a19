// The energy budget of driven runs, and the stops of a run that has gone wrong.
#include <gmock/gmock.h>

#include "refmap/parallel/error.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

std::string failure_of(Simulation& simulation, double end) {
  try {
    run_until(simulation, end);
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::numerical_failure);
    return error.what();
  }
  return "";
}

TEST(Budget, ASteadyChannelIsSuppliedWhatItDissipates) {
  // Between walls a distance one apart, u = 4y(1 − y) dissipates 16μ/3 a length, and u = y dissipates μ.
  const std::string channel = R"toml(
    domain = { lower = [0, 0], upper = [2, 1], cells = [16, 32] }
    fluid = { density = 3, viscosity = 0.1, velocity = ["4*y*(1 - y)", 0] }
    time.end = 2)toml";
  using Overrides = std::vector<std::string>;
  for (const auto& [power, driving] :
       {std::pair{16.0 / 3, Overrides{"boundary.x=periodic", "forcing.body_force=[0.8,0]"}},
        std::pair{16.0 / 3,
                  Overrides{"boundary.x_low={type='inflow',velocity=['4*y*(1-y)',0]}", "boundary.x_high=outflow"}},
        std::pair{1.0, Overrides{"boundary.x=periodic", "boundary.y_high.velocity=[1,0]", "fluid.velocity=['y',0]"}}}) {
    const Diagnostics last = history_of(parse_case(channel, "case.toml", driving), 1).back();
    EXPECT_NEAR(last.supplied_energy / (0.4 * power), 1, 0.02) << driving[1];
    EXPECT_LT(std::abs(last.energy_error), 0.01 * last.supplied_energy) << driving[1];
  }
}

TEST(Budget, ClosesUnderALidWithABody) {
  const Diagnostics last = history_of(shipped_case("disc_in_cavity", {"domain.cells=[48,48]", "time.end=3"}), 1).back();
  EXPECT_GT(last.supplied_energy, 0.1);
  EXPECT_LT(std::abs(last.energy_error), 0.02 * last.supplied_energy);
}

TEST(LongBudget, ClosesWhereExplicitViscosityAndElasticityAreBothNearTheirLimits) {
  const Diagnostics last = history_of(shipped_case("swimmer", {"numerics.viscosity=explicit", "time.end=2"}), 1).back();
  EXPECT_LT(std::abs(last.energy_error), 0.02 * last.supplied_energy);
}

TEST(Budget, TheDragAtASurfaceNeverDrivesTheFlow) {
  for (const char* center : {"[0.03,0.11]", "[0.07,-0.02]", "[0,0]"}) {
    const auto rows = history_of(
        shipped_case("disc_in_shear",
                     {"domain.cells=[32,32]", "fluid.density=0.125", "solid.disc.shear_modulus=8000",
                      std::string("solid.disc.shape.center=") + center, "numerics.viscosity=explicit", "time.end=0.2"}),
        1);
    // The plain shear dissipates μγ̇² a volume; a rigid disc adds twice its share of the area, and the walls a little.
    EXPECT_NEAR(rows[1].dissipated_energy / (0.2 * 64 * square(0.08)), 1.12, 0.05) << center;
  }
}

/// Stirs the flow behind the budget's back, to a gain of 12 %.
std::string failure_after_a_gain(const std::vector<std::string>& overrides) {
  Simulation simulation(MPI_COMM_WORLD, shipped_case("taylor_green", overrides));
  simulation.step_toward(10);
  for (Field& component : simulation.state().flow.velocity) {
    if (!component.empty())
      for_each_index(component.layout().box(), [&](const Cell& cell) { component(cell) *= 1.06; });
  }
  return failure_of(simulation, 10);
}

TEST(RanksBudget, StopsARunThatMakesEnergyUnlessToldToGoOn) {
  EXPECT_THAT(failure_after_a_gain({"domain.cells=[32,32]", "time.end=10"}),
              testing::AllOf(testing::HasSubstr("makes energy"), testing::HasSubstr("numerics.energy_tolerance")));
  EXPECT_EQ(failure_after_a_gain({"domain.cells=[32,32]", "time.end=10", "numerics.energy_tolerance=0.2"}), "");
}

TEST(RanksBudget, StopsWhenABodysVolumeHasChangedUnlessToldToGoOn) {
  const auto failure = [](const std::string& tolerance) {
    Simulation simulation(MPI_COMM_WORLD, shipped_case("disc_in_vortex", {"domain.cells=[32,32]", tolerance}));
    simulation.state().initial_volumes[0] *= 1.15;
    return failure_of(simulation, 0.1);
  };
  EXPECT_THAT(failure("numerics.volume_tolerance=0.1"), testing::HasSubstr("87 % of its volume"));
  EXPECT_EQ(failure("numerics.volume_tolerance=0.2"), "");
}

}  // namespace
}  // namespace refmap::internal
