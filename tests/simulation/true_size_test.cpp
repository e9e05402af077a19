// A body has its own size for the fluid: neither its viscosity nor contact reaches into what the grid resolves.
#include "refmap/measure/loads.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

double drag_of_held_disc(const std::string& viscosity) {
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"toml(
    domain = { lower = [-1.5, -1.5], upper = [2.5, 1.5], cells = [80, 60] }
    boundary = { x_low = { type = "inflow", velocity = ["sin(pi*min(t, 1)/2)^2", 0] }, x_high = "outflow", y = "slip" }
    fluid = { density = 1, viscosity = 0.04 }
    time.end = 3
    [[solid]]
    name = "disc"
    shape = { type = "disc", center = [0, 0.01], radius = 0.5 }
    shear_modulus = 50
    [[solid.anchor]]
    region = { type = "disc", center = [0, 0], radius = 0.6 })toml",
                                                   "case.toml", {"solid.disc.viscosity=" + viscosity}));
  run_until(simulation, 3);
  return measure_loads(instant_of(simulation.state())).back().force[0];
}

TEST(LongTrueSize, TheViscosityOfAHeldBodyLeavesItsDragAlone) {
  EXPECT_NEAR(drag_of_held_disc("4") / drag_of_held_disc("0.04"), 1, 0.03);
}

TEST(TrueSize, ContactLeavesAResolvedFilmAlone) {
  const auto strain_energy = [](const std::string& radius) {
    return history_of(parse_case(R"(
      domain = { lower = [0, 0], upper = [32, 24], cells = [32, 24] }
      fluid = { density = 1, viscosity = 1 }
      solid = [{ name = "bead", shape = { type = "disc", center = [16, 12], radius = 1 }, shear_modulus = 1 }]
      time.end = 5)",
                                 "case.toml", {"solid.bead.shape.radius=" + radius}),
                      1)
        .back()
        .strain_energy;
  };
  EXPECT_LT(strain_energy("9.6"), 1e-20);
  EXPECT_GT(strain_energy("11"), 1e-2);
}

}  // namespace
}  // namespace refmap::internal
