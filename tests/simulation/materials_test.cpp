// Bodies of each law, and active ones, in whole runs.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>

#include "refmap/measure/readings.hpp"
#include "refmap/output/checkpoint.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

const char* const mooney_rivlin = "solid.a.material={type='mooney_rivlin',second_share=0.25}";
const char* const gent = "solid.a.material={type='gent',limit=2}";

/// A disc or sphere of G = 3 at rest in a periodic box.
Case ball(int dim, const std::vector<std::string>& changes) {
  std::vector<std::string> overrides;
  if (dim == 3) {
    overrides = {"domain={lower=[-1,-1,-1],upper=[1,1,1],cells=[16,15,14]}", "boundary.z=periodic",
                 "solid.a.shape={type='sphere',center=[0,0,0],radius=0.5}"};
  }
  overrides.insert(overrides.end(), changes.begin(), changes.end());
  return parse_case(R"(
    domain = { lower = [-1, -1], upper = [1, 1], cells = [31, 29] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.1 }
    solid = [{ name = "a", shape = { type = "disc", center = [0, 0], radius = 0.5 }, shear_modulus = 3, viscosity = 0.3 }]
    time.end = 1)",
                    "case.toml", overrides);
}

double final_energy_density(const Case& setup) {
  const BodyDiagnostics body = history_of(setup, 1).back().bodies[0];
  return body.strain_energy / body.volume;
}

Error failure_of_run(const std::vector<std::string>& changes) {
  return failure_of([&] { history_of(ball(2, changes), 1); });
}

TEST(Materials, ShearStoresEachLawsEnergy) {
  const auto energy = [](const char* law) {
    return final_energy_density(ball(2, {law, "boundary={}", "fluid.prescribed_velocity=['y',0]", "time.end=0.8"}));
  };
  EXPECT_NEAR(energy(mooney_rivlin), 1.5 * 0.64, 1e-6);
  EXPECT_NEAR(energy(gent), -3 * std::log(1 - (0.64 / 2)), 1e-6);
}

TEST(Materials, StretchStoresEachLawsEnergyIn3D) {
  const auto energy = [](const char* law) {
    return final_energy_density(
        ball(3, {law, "boundary={}", "fluid.prescribed_velocity=['x','-y/2','-z/2']", "time={end=0.2,max_dt=0.04}"}));
  };
  const double stretch = std::exp(0.2);
  const double first = square(stretch) + (2 / stretch) - 3;
  const double second = (1 / square(stretch)) + (2 * stretch) - 3;
  EXPECT_NEAR(energy(mooney_rivlin), 1.5 * ((0.75 * first) + (0.25 * second)), 1e-5);
  EXPECT_NEAR(energy(gent), -3 * std::log(1 - (first / 2)), 1e-5);
}

TEST(Materials, AGentBodyBeyondItsLimitEndsTheRun) {
  const Error error = failure_of_run(
      {"solid.a.material={type='gent',limit=0.5}", "boundary={}", "fluid.prescribed_velocity=['y',0]", "time.end=0.8"});
  EXPECT_EQ(error.status(), Status::bad_input);
  EXPECT_THAT(error.what(), HasSubstr("the body \"a\" is strained beyond its material.limit"));
}

TEST(ActiveBody, HeldInItsFirstShapeHasTheStressOfTheOppositeStretch) {
  Simulation simulation(MPI_COMM_WORLD, ball(3, {gent, "solid.a.active={contraction=0.2,direction=[0,3,4]}"}));
  const double first = square(1.25) + 1.6 - 3;
  const BodyDiagnostics body = diagnostics_of(simulation).bodies[0];
  EXPECT_NEAR(body.strain_energy / body.volume, -3 * std::log(1 - (first / 2)), 1e-12);
  visit_fields(simulation, std::array{OutputField::stress}, [&](OutputField, auto stress) {
    const double tension = 3 * (square(1.25) - 0.8) / (1 - (first / 2));
    const double most = max_over_cells(simulation.grid(), [&](const Cell& cell) { return (*stress[4])(cell); });
    EXPECT_NEAR(most, tension * 0.6 * 0.8, 1e-12);
  });
}

TEST(ActiveBody, RelaxesToThePrescribedShape) {
  const auto rows = history_of(ball(2, {gent, "solid.a.active={contraction=0.2,direction=[1,0]}", "time.end=2"}), 1);
  const BodyDiagnostics& body = rows[1].bodies[0];
  const double tenth_of_a_cell = 0.2 / 31;
  EXPECT_NEAR(body.upper[0], 0.5 * 0.8, tenth_of_a_cell);
  EXPECT_NEAR(body.upper[1], 0.5 / 0.8, tenth_of_a_cell);
  EXPECT_LT(rows[1].strain_energy, 1e-3 * rows[0].strain_energy);
  expect_loss_below(0.01, rows);  // viscosity takes what the strain held
}

TEST(ActiveBody, FormulasFollowCopiesAndNeedNotHoldOutside) {
  const Case setup = ball(2, {"domain={lower=[-1,-1],upper=[3,1],cells=[48,24]}",
                              "solid.a.active={contraction='sqrt(0.25-x^2-y^2)/2',direction=[1,0]}",
                              "solid.a.copies={counts=[2,1],spacing=[2,0]}"});
  const auto bodies = diagnostics_of(*std::make_unique<Simulation>(MPI_COMM_WORLD, setup)).bodies;
  EXPECT_GT(bodies[0].strain_energy, 0);
  EXPECT_NEAR(bodies[1].strain_energy / bodies[0].strain_energy, 1, 1e-9);
}

TEST(ActiveBody, FormulasWrapInALayerThatIsCarriedAlong) {
  const auto rows = history_of(ball(2, {"solid.a.shape={type='layer',axis='y',from=-0.3,to=0.3}",
                                        "solid.a.active={contraction='abs(x)<=1 ? 0.2 : 2',direction=[1,0]}",
                                        "fluid.prescribed_velocity=[1,0]"}),
                               1);
  EXPECT_NEAR(rows[1].strain_energy / rows[1].bodies[0].volume, 1.5 * square(1.25 - 0.8), 1e-12);
}

TEST(SlowSwimmer, SwimsAgainstItsWaveWithNoTotalMomentum) {
  const auto rows = history_of(shipped_case("swimmer", {"time.end=4"}), 4);  // a row for each stroke
  for (std::size_t n = 1; n < rows.size(); ++n)
    EXPECT_GT(rows[n].bodies[0].centroid[0], rows[n - 1].bodies[0].centroid[0]);
  const BodyDiagnostics& body = rows.back().bodies[0];
  EXPECT_GT(body.centroid[0], rows[0].bodies[0].upper[1] - rows[0].bodies[0].lower[1]);  // its own width
  for (const Diagnostics& row : rows)
    EXPECT_LT(std::hypot(row.momentum[0], row.momentum[1]), 1e-12 * body.volume * rows.back().max_speed);
}

/// The speed of an endless sheet that bends in a wave, over that of Stokes flow with the amplitude b:
/// c(kb)²(1 − 2kh − (kh)²)/2, with h its half thickness, times 1 − 19(kb)²/16 (Taylor, Proc. R. Soc. A 209, 1951).
double sheet_speed_over_theory(const std::string& stepping) {
  constexpr double half_thickness = 0.04;
  Simulation simulation(MPI_COMM_WORLD,
                        parse_case(R"toml(
    domain = { lower = [0, -1], upper = [1, 1] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 1 }
    time.end = 2.5
    marker = [{ solid = "sheet", at = [0.5, 0] }]
    [[solid]]
    name = "sheet"
    shape = { type = "layer", axis = "y", from = -0.04, to = 0.04 }
    shear_modulus = 1000
    viscosity = 1
    active = { contraction = "2.5*y*tanh(4*t)*sin(2*pi*(x + t))", direction = [1, 0] })toml",
                                   "case.toml", {"domain.cells=[64,128]", "numerics.viscosity=" + stepping}));
  std::vector<Vector> stroke;
  for (int n = 0; n <= 50; ++n) {
    run_until(simulation, 1.5 + (n / 50.0));
    stroke.push_back(take_readings(simulation).markers.at(0).value_or(MarkerState{}).position);
  }
  const auto [lowest, highest] = std::ranges::minmax(stroke, {}, [](const Vector& at) { return at[1]; });
  const double kb = std::numbers::pi * (highest[1] - lowest[1]);
  const double kh = 2 * std::numbers::pi * half_thickness;
  const double speed = (stroke.back()[0] - stroke.front()[0]) / (1 - half_thickness);  // the far fluid flows back
  return speed / (square(kb) * (1 - (2 * kh) - square(kh)) / 2) / (1 - (19 * square(kb) / 16));
}

TEST(SlowSwimmer, AWavingSheetHasTheSpeedOfStokesFlow) {
  EXPECT_NEAR(sheet_speed_over_theory("explicit"), 1, 0.03);
  EXPECT_NEAR(sheet_speed_over_theory("automatic"), 1, 0.05);
}

Case twisting(int dim) {
  return ball(dim, {dim == 3 ? mooney_rivlin : gent, "solid.a.density=2", "time.end=0.1",
                    fmt::format("solid.a.active={{contraction='(0.2+y/2)*sin(9*t+x)',direction=[1,'x+t'{}]}}",
                                dim == 3 ? ",'z'" : "")});
}

TEST(RanksActiveBody, DoesNotDependOnThePartition) {
  for (const int dim : {2, 3}) expect_same_as_on_one_rank(twisting(dim), 1e-6);
}

TEST(RanksActiveBody, KeepsMomentumAndGoesOnFromACheckpointBitForBit) {
  const ScratchFolder folder;
  for (const int dim : {2, 3}) {
    Simulation unbroken(MPI_COMM_WORLD, twisting(dim));
    run_until(unbroken, 0.03);
    write_checkpoint(folder.path() / "state.h5", unbroken, "");
    const auto resumed = load_checkpoint(MPI_COMM_WORLD, folder.path() / "state.h5", twisting(dim));
    run_until(unbroken, 0.06);
    run_until(*resumed, 0.06);
    const Diagnostics row = diagnostics_of(*resumed);
    EXPECT_GT(row.kinetic_energy, 0);
    EXPECT_EQ(row.total_energy(), diagnostics_of(unbroken).total_energy());
    for (const double momentum : row.momentum) EXPECT_LT(std::abs(momentum), 1e-12 * row.max_speed);
  }
}

TEST(RanksActiveBody, AFaultThatSamplingCannotSeeEndsTheRunOnAllRanks) {
  const Error error = failure_of_run({"solid.a.shape={type='layer',axis='y',from=0.2,to=0.7}",
                                      "solid.a.active={contraction='t>0.05 && t<0.07 && abs(x-0.8)<0.02 && "
                                      "abs(y-0.45)<0.02 ? 1 : 0',direction=[1,0]}"});
  EXPECT_EQ(error.status(), Status::bad_input);
  EXPECT_THAT(error.what(), HasSubstr("the body \"a\" has an impossible activity"));
}

TEST(Materials, MistakesAreNamed) {
  const std::vector<std::array<std::string, 2>> mistakes{
      {"material=gant", "did you mean 'gent'"},
      {"material=gent", "limit = ..."},
      {"material={type='gent'}", "solid.a.material.limit: missing"},
      {"material={type='gent',limit=0}", "expected a positive number"},
      {"material={type='mooney_rivlin',second_share=1.5}", "from 0 to 1"},
      {"material={type='neo_hookean',limit=3}", "solid.a.material.limit: unknown key"},
      {"active=0.1", "expected a table"},
      {"active={contraction=0.1}", "solid.a.active.direction: missing"},
      {"active={contraction=1,direction=[1,0]}", "a number below 1"},
      {"active={contraction='z',direction=[1,0]}", "unknown name 'z'"},
      {"active={contraction='1.1*t',direction=[1,0]}", "the contraction is 1 or more"},
      {"active={contraction='sqrt(x)/2',direction=[1,0]}", "the contraction is not a finite number"},
      {"active={contraction=0.1,direction=[0,0]}", "the direction is zero"},
      {"active={contraction=0.1,direction=['log(y)',1]}", "the direction is not finite"}};
  for (const auto& mistake : mistakes) {
    const Error error = failure_of([&] { ball(2, {"solid.a." + mistake[0]}); });
    EXPECT_EQ(error.status(), Status::bad_input) << mistake[0];
    EXPECT_THAT(error.what(), HasSubstr(mistake[1]));
  }
}

}  // namespace
}  // namespace refmap::internal
