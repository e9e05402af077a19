#include "refmap/refmap.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "support/scratch_folder.hpp"

namespace refmap {
namespace {

using std::numbers::pi;
using testing::HasSubstr;

/// The wave u = sin 2πy decays by exp(−4π²νt).
constexpr const char* shear_wave = R"toml(
domain = { lower = [0, 0], upper = [2, 1], cells = [12, 32] }
boundary = { x = "periodic", y = "periodic" }
fluid = { density = 1, viscosity = 0.01, velocity = ["sin(2*pi*y)", 0] }
time = { end = 0.9 }
)toml";

constexpr const char* drifting_sphere = R"toml(
domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [20, 18, 16] }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
fluid = { density = 1, viscosity = 0.01, velocity = [1, 2, 3] }
solid = [{ name = "ball", shape = { type = "sphere", center = [0.5, 0.5, 0.5], radius = 0.25 }, shear_modulus = 1 }]
time = { end = 1, max_steps = 2 }
)toml";

class Library : public testing::Test {
 protected:
  [[nodiscard]] std::filesystem::path file_of(const char* text) const {
    folder_.write("input.toml", text);
    return folder_.path() / "input.toml";
  }

  internal::ScratchFolder folder_;
  Runtime runtime_;  // PETSc is running, and must be left so
};

template <class Work>
void expect_error(Status status, const std::string& words, const Work& work) {
  try {
    work();
    ADD_FAILURE() << "nothing was thrown about " << words;
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), status);
    EXPECT_THAT(error.what(), HasSubstr(words));
  }
}

TEST_F(Library, AShearWaveDecaysAtTheExactRate) {
  Simulation simulation(file_of(shear_wave), {"fluid.viscosity=0.02"});
  simulation.advance_to(0.2);
  EXPECT_EQ(simulation.time(), 0.2);
  const double amplitude = std::exp(-4 * pi * pi * 0.02 * 0.2);
  EXPECT_NEAR(simulation.energies().kinetic, amplitude * amplitude / 2, 2e-3);
  EXPECT_NEAR(simulation.energies().total, 0.5, 2e-3);

  const FieldBlock block = simulation.field("velocity");
  EXPECT_EQ(internal::global_sum(MPI_COMM_WORLD, static_cast<double>(block.values.size())), 3 * 12 * 32);
  EXPECT_DOUBLE_EQ(block.first_center[1], (block.first_cell[1] + 0.5) / 32);
  for (int cell = 0; cell < block.cells[0] * block.cells[1]; ++cell) {
    const int row = cell / block.cells[0];
    const double y = block.first_center[1] + (row * block.spacing[1]);
    EXPECT_NEAR(block.values[3 * cell], amplitude * std::sin(2 * pi * y), 2e-3);
    EXPECT_EQ(block.values[(3 * cell) + 2], 0);
  }
}

TEST_F(Library, ABodyDriftsWithTheStream) {
  Simulation simulation(file_of(drifting_sphere));
  const Body before = simulation.bodies().at(0);
  while (!simulation.finished()) simulation.step();
  EXPECT_EQ(simulation.steps(), 2);
  const Body after = simulation.bodies().at(0);
  EXPECT_EQ(after.name, "ball");
  EXPECT_NEAR(after.volume / (4 * pi / 3 / 64), 1, 0.1);
  for (int axis = 0; axis < 3; ++axis) {
    EXPECT_NEAR(after.velocity[axis], axis + 1, 1e-6);
    EXPECT_NEAR((after.centroid[axis] - before.centroid[axis]) / simulation.time(), axis + 1, 0.1);
  }
  expect_error(Status::bad_input, "finished", [&] { simulation.step(); });
}

TEST_F(Library, NoStepBridgesARoundOffOnARankOfItsOwn) {
  Simulation simulation(file_of(shear_wave), {}, MPI_COMM_SELF);
  simulation.advance_to(0.3);
  const std::int64_t steps = simulation.steps();
  simulation.advance_to(std::nextafter(0.3, 1.0));
  simulation.advance_to(std::nextafter(0.3, 0.0));
  EXPECT_EQ(simulation.steps(), steps);
  simulation.advance_to(std::nextafter(0.9, 0.0));
  EXPECT_TRUE(simulation.finished());
  simulation.advance_to(5);
  EXPECT_EQ(simulation.time(), 0.9);
}

TEST_F(Library, MistakesAreErrorsWithAStatus) {
  const std::filesystem::path file = file_of(shear_wave);
  expect_error(Status::bad_input, "fluid.density", [&] { const Simulation refused(file, {"fluid.density=-1"}); });
  expect_error(Status::bad_input, "running already", [] { const Runtime refused({"-log_view"}); });
  Simulation simulation(file);
  expect_error(Status::bad_input, "pressure", [&] { static_cast<void>(simulation.field("presure")); });
  expect_error(Status::bad_input, "cannot advance", [&] { simulation.advance_to(-1); });
  expect_error(Status::bad_input, "cannot advance", [&] { simulation.advance_to(std::nan("")); });
}

TEST_F(Library, AFailedSimulationReportsNoNumbers) {
  Simulation simulation(file_of(shear_wave),
                        {"time.dt=1", "time.end=1000", "fluid.velocity=['sin(2*pi*y)','sin(pi*x)']"});
  expect_error(Status::numerical_failure, "t = ", [&] { simulation.advance_to(1000); });
  expect_error(Status::numerical_failure, "t = ", [&] { simulation.step(); });
  expect_error(Status::numerical_failure, "t = ", [&] { static_cast<void>(simulation.energies()); });
}

TEST_F(Library, RunFillsAFolderAndKeepsIt) {
  const std::filesystem::path file = file_of(shear_wave);
  const std::filesystem::path results = folder_.path() / "results";
  const std::vector<std::string> overrides{"time.end=0.01", "output.directory='" + results.string() + "'"};
  EXPECT_EQ(run(file, overrides, {.quiet = true}), results);
  EXPECT_THAT(folder_.read("results/summary.json"), HasSubstr("\"done\""));
  expect_error(Status::bad_input, "overwrite", [&] { run(file, overrides); });
  EXPECT_EQ(run(file, overrides, {.resume = true, .quiet = true}), results);
}

TEST_F(Library, AChangeOfDrivingIsAJumpInItsFormula) {
  const CaseText driven{R"toml(
    constants = { a = 0.1, b = 0.1, when = 1 }
    domain = { lower = [0, 0], upper = [2, 1], cells = [40, 20] }
    boundary.x_low = { type = "inflow", velocity = ["(t <= when ? a : b)*y*(1 - y)", 0] }
    boundary.x_high = { type = "pressure", pressure = "t <= when ? a : b" }
    forcing.body_force = [0, "(t <= when ? a : b)*x"]
    fluid = { density = 1, viscosity = 0.02 }
    time.end = 0.3
    [[solid]]
    shape = { type = "disc", center = [1, 0.5], radius = 0.25 }
    shear_modulus = 1
    active = { contraction = "0.1*(t <= when ? a : b)", direction = [1, 0] }
    anchor = [{ region = { type = "disc", center = [1, 0.5], radius = 0.1 }, displacement = ["0.02*(t <= when ? a : b)", 0] }])toml"};
  Simulation scripted(driven, {"constants.when=0.1", "constants.b=0.3"});
  Simulation steered(driven);
  Simulation untouched(driven);
  for (Simulation* simulation : {&scripted, &steered, &untouched}) simulation->advance_to(0.1);
  steered.set({"constants.a=5"});
  steered.set({"constants.a=0.3"});
  expect_error(Status::bad_input, "fluid.viscosity: was 0.02",
               [&] { steered.set({"constants.a=1", "fluid.viscosity=1"}); });
  for (Simulation* simulation : {&scripted, &steered, &untouched}) simulation->advance_to(0.3);
  EXPECT_NEAR(steered.energies().total / scripted.energies().total, 1, 0.01);
  EXPECT_GT(steered.energies().total / untouched.energies().total, 2);
  EXPECT_THAT(steered.tables().at("flow_rates"), HasSubstr(",x_high,0.050"));
}

}  // namespace
}  // namespace refmap
