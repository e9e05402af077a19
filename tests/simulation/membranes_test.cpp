// Membranes in a flow.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "refmap/parallel/error.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;
using testing::HasSubstr;

/// A capsule in a vortex, which carries it across a periodic side and the cuts between ranks.
Case stirred(int dim, Overrides overrides) {
  if (dim == 3) {
    overrides.insert(overrides.begin(),
                     {"domain={lower=[0,0,0],upper=[1,1,1],cells=[19,18,17]}", "boundary.z=periodic",
                      "fluid.velocity=['0.3*sin(2*pi*y)','1','0.2*sin(2*pi*x)']",
                      "membrane.m.shape={type='sphere',center=[0.5,0.95,0.5],radius=0.25}", "time.end=0.12"});
  }
  return parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [37, 35] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["0.3*sin(2*pi*y)", "1 + 0.2*sin(2*pi*x)"] }
    time.end = 0.6
    [[membrane]]
    name = "m"
    shape = { type = "ellipse", center = [0.5, 0.85], radii = [0.2, 0.12] }
    shear_modulus = 0.05
    bending_modulus = 1e-5
    inner_viscosity = 0.02)toml",
                    "case.toml", overrides);
}

Overrides crowd() {
  return {"membrane.m.copies={counts=[1,2],spacing=[0,-0.27]}",
          "solid=[{shape={type='disc',center=[0.5,0.3],radius=0.13},shear_modulus=1}]"};
}

Error failure_of(const Overrides& overrides) {
  try {
    history_of(stirred(2, overrides), 1);
  } catch (const Error& error) {
    return error;
  }
  return {Status::io_failure, "nothing failed"};
}

TEST(RanksMembranes, GiveTheSameOnAnyRanksAndAcrossACheckpoint) {
  for (const Case& setup : {stirred(2, crowd()), stirred(3, {})}) {
    expect_same_as_on_one_rank(setup, 1e-9);
    expect_same_across_checkpoint(setup, 1e-9);
  }
  Overrides overrides = crowd();
  overrides.insert(overrides.end(), {"numerics.viscosity=implicit", "time={end=0.04,dt=0.005}"});
  expect_same_across_checkpoint(stirred(2, overrides), 1e-4);
}

TEST(Membranes, KeepMomentumAndVolumeAndCloseTheBudget) {
  for (const Case& setup : {stirred(2, crowd()), stirred(3, {}), stirred(2, {"numerics.viscosity=implicit"})}) {
    const auto rows = history_of(setup, 1);
    const bool is_implicit = setup.numerics.viscosity == ViscousMethod::implicit;
    for (int axis = 0; axis < 3; ++axis)
      EXPECT_NEAR(rows[1].momentum[axis], rows[0].momentum[axis], is_implicit ? 1e-5 : 1e-13);
    EXPECT_NEAR(rows[1].bodies.back().volume / rows[0].bodies.back().volume, 1, 0.003);
    EXPECT_GT(rows[1].bodies.back().strain_energy, rows[0].bodies.back().strain_energy);
    EXPECT_LT(std::abs(rows[1].energy_error), 0.1 * rows[1].dissipated_energy);
  }
}

/// The last wrinkles have no tension to flatten them, so the speed falls only as 1/t.
TEST(LongMembranes, AStretchedCapsuleComesToRest) {
  for (const char* method : {"stabilized", "implicit"}) {
    const auto rows = history_of(
        stirred(2, {"fluid={density=1,viscosity=0.05}", "forcing.body_force=['sin(2*pi*y)*sin(2*pi*t)^2*(t<0.5)',0]",
                    "membrane.m.shape={type='disc',center=[0.5,0.5],radius=0.2}", "membrane.m.bending_modulus=0",
                    "time.end=50", fmt::format("numerics.viscosity={}", method)}),
        100);
    EXPECT_LT(rows.back().max_speed, 1e-3 * rows[1].max_speed) << method;
    EXPECT_LT(rows.back().strain_energy, 0.1 * rows[1].strain_energy) << method;
  }
}

TEST(Membranes, WithoutStressStayAtRest) {
  const auto rows = history_of(stirred(3, {"fluid.velocity=[0,0,0]", "membrane.m.bending_modulus=0"}), 1);
  EXPECT_LT(rows[1].max_speed, 1e-12);
}

TEST(Membranes, PressedOntoAWallStayOffIt) {
  const auto rows = history_of(stirred(2, {"boundary={x='periodic',y='slip'}", "fluid={density=1,viscosity=0.05}",
                                           "forcing.body_force=['-2*sin(2*pi*x)*cos(pi*y)','4*cos(2*pi*x)*sin(pi*y)']",
                                           "membrane.m.shape={type='disc',center=[0.5,0.25],radius=0.15}",
                                           "membrane.m.shear_modulus=0.3", "time.end=2"}),
                               1);
  EXPECT_NEAR(rows[1].bodies[0].lower[1] * 35, 1.2, 0.7);
}

TEST(RanksMembranes, LeaveThroughAnOutflow) {
  const Case setup = stirred(2, {"boundary={x_low={type='inflow',velocity=[1,0]},x_high='outflow',y='periodic'}",
                                 "fluid.velocity=[1,0]", "time.end=1.8"});
  const auto rows = history_of(setup, 9);
  EXPECT_NEAR(rows[1].bodies[0].centroid[0], 0.7, 1e-3);
  EXPECT_EQ(rows.back().bodies[0].volume, 0);
  expect_same_across_checkpoint(setup, 1e-9);
}

TEST(RanksMembranes, ThatStretchBeyondTheGridEndTheRunAndSayWhere) {
  const Error error =
      failure_of({"membrane=[{name='m',shear_modulus=1e-6,shape={type='disc',center=[0.5,0.5],radius=0.15}}]",
                  "fluid={density=1,viscosity=1e-4,velocity=['sin(2*pi*x)*cos(2*pi*y)','-cos(2*pi*x)*sin(2*pi*y)']}"});
  EXPECT_EQ(error.status(), Status::numerical_failure);
  EXPECT_THAT(error.what(), testing::AllOf(HasSubstr("the membrane \"m\" is stretched"), HasSubstr(" near (")));
}

TEST(Membranes, MistakesAreNamed) {
  const std::vector<std::array<std::string, 2>> mistakes{
      {"membrane.m.shear_modulus=0", "membrane.m.shear_modulus"},
      {"membrane.m.material=skalak", "area_ratio = 100"},
      {"membrane.m.shape={type='layer',axis='y',from=0.2,to=0.7}", "must be closed"},
      {"membrane.m.shape={type='disc',center=[0.5,0.5],radius=0.03}", "too small for the grid"},
      {"solid=[{shape={type='disc',center=[0.5,0.7],radius=0.13},shear_modulus=1}]", "overlaps"}};
  for (const auto& [change, message] : mistakes) {
    const Error error = failure_of({change});
    EXPECT_EQ(error.status(), Status::bad_input) << change;
    EXPECT_THAT(error.what(), HasSubstr(message));
  }
}

}  // namespace
}  // namespace refmap::internal
