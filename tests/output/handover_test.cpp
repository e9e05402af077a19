// A start from another run's checkpoint.
#include "refmap/output/handover.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "refmap/parallel/error.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;
using testing::HasSubstr;

/// A body that relaxes and a membrane, each across a periodic side, over a layer on a sliding wall.
constexpr const char* crowd = R"toml(
  constants.radius = 0.16
  domain = { lower = [0, 0], upper = [1, 1.5], cells = [30, 45] }
  boundary = { x = "periodic", y_low = { type = "wall", velocity = ["0.3*t", 0] } }
  fluid = { density = 1, viscosity = 0.02, velocity = ["sin(pi*y/1.5)^2", 0] }
  time.end = 0.3
  [[solid]]
  name = "gel"
  shape = { type = "disc", center = [0.85, 0.55], radius = "radius" }
  density = 2
  shear_modulus = 0.2
  relaxation = [{ shear_modulus = 0.5, time = 1 }]
  [[solid]]
  name = "layer"
  shape = { type = "layer", axis = "y", from = 0, to = 0.2 }
  shear_modulus = 0.5
  attach = "y_low"
  [[membrane]]
  name = "cell"
  shape = { type = "ellipse", center = [0.9, 1.1], radii = [0.2, 0.15] }
  shear_modulus = 0.05
  bending_modulus = 1e-5)toml";

constexpr const char* ball = R"toml(
  domain = { lower = [0, 0, 0], upper = [1, 1, 2], cells = [14, 15, 28] }
  boundary = { x = "periodic", y = "periodic", z = "slip" }
  fluid = { density = 1, viscosity = 0.02, velocity = ["1 + 0.5*cos(pi*z)", 0.3, 0] }
  time.end = 0.3
  solid = [{ shape = { type = "sphere", center = [0.8, 0.5, 0.5], radius = 0.3 }, shear_modulus = 0.2 }]
  membrane = [{ shape = { type = "sphere", center = [0.8, 0.5, 1.5], radius = 0.3 }, shear_modulus = 0.02 }])toml";

class RanksHandover : public testing::Test {
 protected:
  /// Returns the diagnostics at the checkpoint.
  Diagnostics store(const Case& setup, double time) {
    Simulation simulation(MPI_COMM_WORLD, setup);
    run_until(simulation, time);
    write_checkpoint(path(), simulation, "{}");
    return diagnostics_of(simulation);
  }
  [[nodiscard]] std::filesystem::path path() const { return folder_.path() / "state.h5"; }
  [[nodiscard]] std::string from() const { return "initial.from=" + toml_string(path()); }
  [[nodiscard]] std::unique_ptr<Simulation> start(const char* text, Overrides overrides,
                                                  MPI_Comm comm = MPI_COMM_WORLD) const {
    overrides.push_back(from());
    return start_simulation(comm, parse_case(text, "case.toml", overrides));
  }

 private:
  ScratchFolder folder_;
};

TEST_F(RanksHandover, KeepsEveryBodyOnAnyGridAndRanks) {
  for (const auto& [text, cells] :
       {std::pair{crowd, "[30,45]"}, {crowd, "[67,100]"}, {crowd, "[26,39]"}, {ball, "[20,19,38]"}}) {
    SCOPED_TRACE(cells);
    const Diagnostics old = store(parse_case(text), 0.2);
    const Overrides grid{std::string("domain.cells=") + cells, "time.end=0.22"};
    const auto shared = start(text, grid);
    const Diagnostics now = diagnostics_of(*shared);
    EXPECT_EQ(now.time, 0.2);
    EXPECT_EQ(now.dissipated_energy > 0, old.dissipated_energy > 0);
    EXPECT_NEAR(now.total_energy() / old.total_energy(), 1, 0.005);
    EXPECT_NEAR(now.energy_error, 0, 1e-12);
    EXPECT_LT(now.max_divergence, 1e-7);
    for (std::size_t body = 0; body < old.bodies.size(); ++body) {
      EXPECT_NEAR(now.bodies[body].centroid[0], old.bodies[body].centroid[0], 1e-3) << body;
      EXPECT_NEAR(now.bodies[body].volume / old.bodies[body].volume, 1, 0.02) << body;
      EXPECT_NEAR(now.bodies[body].strain_energy / old.bodies[body].strain_energy, 1, 0.08) << body;
    }
    const auto alone = start(text, grid, MPI_COMM_SELF);
    for (Simulation* simulation : {shared.get(), alone.get()}) run_until(*simulation, 0.22);
    EXPECT_LT(max_over_cells(shared->grid(),
                             [&](const Cell& cell) {
                               return std::abs(shared->state().flow.velocity[0](cell) -
                                               alone->state().flow.velocity[0](cell));
                             }),
              1e-7);
  }
}

TEST_F(RanksHandover, IsOfSecondOrderAtLeast) {
  // This vortex keeps its shape, and decays by exp(−5π²νt).
  constexpr const char* waves = R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [64, 64] }
    boundary = { x = "periodic", y = "slip" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["sin(2*pi*x)*cos(pi*y)", "-2*cos(2*pi*x)*sin(pi*y)"] }
    time.end = 1)toml";
  const auto error = [&](int cells) {
    store(parse_case(waves, "case.toml", {fmt::format("domain.cells=[{0},{0}]", cells)}), 0.01);
    const auto fine = start(waves, {fmt::format("domain.cells=[{0},{0}]", 3 * cells)});
    return max_over_cells(fine->grid(), [&](const Cell& cell) {
      const auto [x, y, z] = fine->grid().domain().center(cell);
      constexpr double pi = std::numbers::pi;
      return std::abs(fine->state().flow.velocity[0](cell) -
                      (std::sin(2 * pi * x) * std::cos(pi * y) * std::exp(-5e-4 * pi * pi)));
    });
  };
  EXPECT_NEAR(std::log2(error(16) / error(32)), 3, 1.2);
}

TEST_F(RanksHandover, LosesNothingToTheCoarseRunAndGivesThePressureNoJolt) {
  const auto vortex = [](int cells, Overrides overrides = {}) {
    overrides.push_back(fmt::format("domain.cells=[{0},{0}]", cells));
    return shipped_case("disc_in_vortex", overrides);
  };
  store(vortex(32), 0.2);
  const auto handed = start_simulation(MPI_COMM_WORLD, vortex(64, {from()}));
  Simulation unbroken(MPI_COMM_SELF, vortex(64));
  run_until(unbroken, 0.2);
  for (int step = 0; step < 10; ++step) {
    const Field pressure = output_field(*handed, OutputField::pressure)[0];
    const Field expected = output_field(unbroken, OutputField::pressure)[0];
    const auto norm_of = [&](const auto& value) {
      double sum = 0;
      for_each_index(handed->grid().owned(), [&](const Cell& cell) { sum += square(value(cell)); });
      return std::sqrt(global_sum(MPI_COMM_WORLD, sum));
    };
    EXPECT_LT(norm_of([&](const Cell& cell) { return pressure(cell) - expected(cell); }), 0.15 * norm_of(expected))
        << step;
    handed->step_toward(1);
    run_until(unbroken, handed->time());
  }
}

TEST_F(RanksHandover, AWindkesselKeepsItsPressure) {
  const Overrides outlet{"domain.cells=[16,8]", "boundary.x_high.windkessel={proximal=1,distal=50,capacitance=0.1}"};
  const Case setup = shipped_case("pressure_channel", outlet);
  Simulation old(MPI_COMM_WORLD, setup);
  run_until(old, 1);
  write_checkpoint(path(), old, "{}");
  const auto handed = start_simulation(
      MPI_COMM_WORLD, shipped_case("pressure_channel", {outlet[1], "domain.cells=[32,16]", "time.end=2", from()}));
  EXPECT_GT(old.state().flow.drives[0].stored, 0);
  EXPECT_EQ(handed->state().flow.drives[0].stored, old.state().flow.drives[0].stored);
}

TEST_F(RanksHandover, TakesOtherMaterialsButRefusesOtherShapesByName) {
  const Diagnostics old = store(parse_case(crowd), 0.1);
  const auto stiffer =
      start(crowd, {"solid.layer.shear_modulus=1.5", "solid.gel.relaxation=[]", "fluid.viscosity=0.1"});
  EXPECT_NEAR(diagnostics_of(*stiffer).bodies[1].strain_energy / old.bodies[1].strain_energy, 3, 0.15);
  const std::vector<std::array<std::string, 2>> mistakes{
      {"constants.radius=0.15", "constants.radius: was 0.16, is now 0.15"},
      {"membrane.cell.shape.radii=[0.2,0.16]", "membrane.cell.shape.radii[1]"},
      {"membrane=[]", "membrane"},
      {"domain.upper=[1,1.6]", "domain.upper[1]"},
      {"time.end=0.1", "time.end must be later"}};
  for (const auto& [change, message] : mistakes) {
    EXPECT_THAT([&] { static_cast<void>(start(crowd, {change})); },
                testing::ThrowsMessage<Error>(testing::AllOf(HasSubstr("initial.from"), HasSubstr(message))));
  }
}

}  // namespace
}  // namespace refmap::internal
