// Contact, gravity and unequal densities.
#include <fmt/format.h>

#include "support/cases.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;

/// Three unlike bodies in a periodic unit box that meet near (0.5, 0.5), all moved by (dx, dy).
Case collision(int dim, const Overrides& overrides = {}, bool reversed = false) {
  const auto moved = [](double x, const char* by) { return fmt::format("'{0} + {1} - ({0} + {1} > 1)'", x, by); };
  const auto ball = [&](const char* name, double x, double y, const char* velocity, double modulus) {
    return fmt::format(
        "[[solid]]\nname = '{}'\nshear_modulus = {}\nvelocity = [{}{}]\n"
        "shape = {{ type = '{}', center = [{}, {}{}], radius = 0.17 }}\n",
        name, modulus, velocity, dim == 3 ? ", 0.1" : "", dim == 3 ? "sphere" : "disc", moved(x, "dx"), moved(y, "dy"),
        dim == 3 ? ", 0.3" : "");
  };
  std::vector bodies{ball("a", 0.301, 0.41, "1, 0.4", 2), ball("b", 0.693, 0.39, "-1, 0.5", 3),
                     ball("c", 0.51, 0.737, "0, -1", 1)};
  if (reversed) std::ranges::reverse(bodies);
  const char* box = dim == 2 ? "domain = { lower = [0, 0], upper = [1, 1], cells = [48, 40] }\n"
                               "boundary = { x = 'periodic', y = 'periodic' }\ntime.end = 0.4\n"
                             : "domain = { lower = [0, 0, 0], upper = [1, 1, 0.6], cells = [28, 26, 17] }\n"
                               "boundary = { x = 'periodic', y = 'periodic', z = 'periodic' }\ntime.end = 0.1\n";
  return parse_case(
      fmt::format("{}constants = {{ dx = 0, dy = 0 }}\nfluid = {{ density = 1, viscosity = 0.002 }}\n{}{}{}", box,
                  bodies[0], bodies[1], bodies[2]),
      "case.toml", overrides);
}

void expect_same_energies(const Case& one, const Case& other, double tolerance) {
  const Diagnostics first = history_of(one, 1).back();
  const Diagnostics second = history_of(other, 1).back();
  testing::Test::RecordProperty("difference",
                                testing::PrintToString((first.kinetic_energy / second.kinetic_energy) - 1));
  EXPECT_NEAR(first.kinetic_energy / second.kinetic_energy, 1, tolerance);
  EXPECT_NEAR(first.strain_energy / second.strain_energy, 1, tolerance);
}

TEST(Contact, KeepsMomentum) {
  for (const int dim : {2, 3}) {
    const auto rows = history_of(collision(dim), 2);
    for (int axis = 0; axis < dim; ++axis) {
      const double change = largest_change(rows, [&](const Diagnostics& row) { return row.momentum[axis]; });
      RecordProperty(fmt::format("change{}{}", dim, axis), testing::PrintToString(change));
      EXPECT_LT(change, 1e-14);
    }
  }
}

TEST(Density, KeepsMomentumThroughCollisions) {
  for (const int dim : {2, 3}) {
    const auto rows = history_of(collision(dim, {"solid.a.density=10", "solid.b.density=0.5"}), 2);
    for (int axis = 0; axis < dim; ++axis) {
      const double change = largest_change(rows, [&](const Diagnostics& row) { return row.momentum[axis]; });
      EXPECT_LT(change, 1e-13 * rows[0].momentum[0]);
    }
  }
}

TEST(Contact, PushesTouchingBodiesApart) {
  const auto rows = history_of(collision(2, {"solid.a.velocity=[0,0]", "solid.b.velocity=[0,0]",
                                             "solid.c.velocity=[0,0]", "solid.b.shape.center=[0.65,0.41]"}),
                               1);
  const auto gap = [](const Diagnostics& row) { return row.bodies[1].lower[0] - row.bodies[0].upper[0]; };
  EXPECT_GT(gap(rows[1]) - gap(rows[0]), 0.5 / 48);
}

TEST(Contact, IgnoresTheOrderOfBodies) { expect_same_energies(collision(2), collision(2, {}, true), 1e-12); }

TEST(RanksContact, IsTheSameOnAPeriodicCorner) {
  for (const int dim : {2, 3})
    expect_same_energies(collision(dim), collision(dim, {"constants.dx=0.5", "constants.dy=0.5"}), 1e-9);
}

TEST(RanksContact, WithUnequalDensitiesAgreesWithOneRank) {
  Overrides unequal{"solid.a.density=10", "solid.b.density=0.5", "boundary.y='wall'", "constants.dy=-0.19",
                    "forcing.gravity=[0.5,-2]"};
  expect_same_as_on_one_rank(collision(2, unequal), 1e-7);
  unequal.back() = "forcing.gravity=[0.5,-2,0]";
  expect_same_as_on_one_rank(collision(3, unequal), 1e-7);
}

Case one_disc(double density, Overrides overrides) {
  overrides.push_back(fmt::format("constants.rho={}", density));
  return parse_case(R"(
    domain = { lower = [0, 0], upper = [1, 1], cells = [40, 40] }
    fluid = { density = 1, viscosity = 0.001 }
    time.end = 0.5
    [[solid]]
    name = "disc"
    shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 }
    density = "rho"
    shear_modulus = "rho")",
                    "case.toml", overrides);
}

TEST(Density, AStreamCarriesAnyBodyUndisturbed) {
  for (const double density : {1e-3, 1e3}) {
    Simulation simulation(MPI_COMM_WORLD, one_disc(density, {"boundary={x='periodic',y='periodic'}",
                                                             "fluid.velocity=[1,-0.6]", "time.end=1"}));
    run_until(simulation, 1);
    const VectorField& u = simulation.state().flow.velocity;
    const double error =
        max_over_cells(simulation.grid(), [&](const Cell& c) { return std::hypot(u[0](c) - 1, u[1](c) + 0.6); });
    RecordProperty(fmt::format("error{}", density), testing::PrintToString(error));
    EXPECT_LT(error, 1e-8) << density;
  }
}

TEST(Gravity, LeavesANeutralBodyAtRestInHydrostaticPressure) {
  Simulation simulation(MPI_COMM_WORLD, one_disc(1, {"forcing.gravity=[0,-10]"}));
  run_until(simulation, 0.5);
  EXPECT_LT(simulation.max_speed(), 1e-12);
  visit_fields(simulation, std::array{OutputField::pressure}, [&](OutputField, auto p) {
    const auto error = [&](const Cell& c) {
      return std::abs((*p[0])(c) + (10 * (simulation.grid().domain().center(c)[1] - 0.5)));
    };
    EXPECT_LT(max_over_cells(simulation.grid(), error), 1e-10);
  });
}

TEST(Gravity, AcceleratesADiscWithItsAddedMass) {
  // In a wide, inviscid fluid a cylinder starts with g (ρs − ρf) / (ρs + ρf).
  const auto rows = history_of(one_disc(3, {"forcing.gravity=[0,-1]", "fluid.viscosity=0", "time.end=0.05",
                                            "domain={lower=[-0.5,-0.5],upper=[1.5,1.5],cells=[200,200]}"}),
                               1);
  EXPECT_NEAR(rows[1].bodies[0].velocity[1] / 0.05, -0.5, 0.05);
  EXPECT_NEAR(rows[1].kinetic_energy / (rows[0].potential_energy - rows[1].potential_energy), 1, 0.05);
}

TEST(Gravity, KeepsASymmetricFallSymmetric) {
  const auto rows = history_of(one_disc(4, {"forcing.gravity=[0,-3]", "time.end=1.2"}), 12);
  const double asymmetry = largest_change(rows, [](const Diagnostics& row) { return row.bodies[0].centroid[0]; });
  RecordProperty("asymmetry", testing::PrintToString(asymmetry));
  EXPECT_LT(asymmetry, 1e-6);
  EXPECT_LT(rows.back().bodies[0].centroid[1], 0.35);
  for (const Diagnostics& row : rows) EXPECT_GT(row.bodies[0].lower[1], 0);
}

TEST(Gravity, BringsTheHeaviestAndLightestBodiesToAWall) {
  const auto heavy = history_of(one_disc(1000, {"forcing.gravity=[0,-1]", "time.end=1.6", "fluid.viscosity=0.01",
                                                "solid.disc.shear_modulus=4000"}),
                                32);
  const auto light = history_of(
      one_disc(0.001, {"forcing.gravity=[0,-4]", "time.end=0.8", "fluid.viscosity=1e-4", "solid.disc.shear_modulus=0.5",
                       "solid.disc.shape.center=[0.5,0.65]", "domain.cells=[24,24]"}),
      16);
  double floor_gap = 1;
  double ceiling_gap = 1;
  for (const Diagnostics& row : heavy) {
    floor_gap = std::min(floor_gap, row.bodies[0].lower[1]);
    EXPECT_LT(row.total_energy(), 1.01 * heavy[0].total_energy());
  }
  expect_loss_below(0.15, heavy);  // a collision loses up to 10 %, and so dense a body loses more on its way
  for (const Diagnostics& row : light) ceiling_gap = std::min(ceiling_gap, 1 - row.bodies[0].upper[1]);
  EXPECT_GT(std::min(floor_gap, ceiling_gap), 0);
  EXPECT_LT(floor_gap, 3.0 / 40);
  EXPECT_LT(ceiling_gap, 3.0 / 24);
  EXPECT_GT(heavy.back().bodies[0].lower[1], 0.1);  // it has bounced
}

TEST(Gravity, CannotDriveASoftHeavyBodyIntoTheFloor) {
  // The blow's pressure, ρ√(2gh)·c, is twice the shear modulus.
  const auto rows = history_of(one_disc(10, {"forcing.gravity=[0,-8]", "time.end=2", "fluid.viscosity=0.01"}), 200);
  for (const Diagnostics& row : rows) {
    EXPECT_GT(row.bodies[0].lower[1], 0);
    EXPECT_LT(row.total_energy(), 1.01 * rows[0].total_energy());
  }
  expect_loss_below(0.1, rows);  // as a collision may
}

TEST(Gravity, AlongAPeriodicAxisLeavesTheMixtureAtRest) {
  const auto rows = history_of(one_disc(4, {"forcing.gravity=[0,-3]", "boundary={x='periodic',y='periodic'}"}), 1);
  const BodyDiagnostics& disc = rows[1].bodies[0];
  EXPECT_LT(disc.velocity[1], -0.2);
  const double impulse_of_weight = (4 - 1) * disc.volume * 3 * 0.5;
  EXPECT_LT(std::abs(rows[1].momentum[1]), 1e-12 * impulse_of_weight);
}

TEST(BodyForce, GivesItsImpulse) {
  const auto rows = history_of(
      one_disc(1, {"forcing.body_force=['2*t*(1+sin(2*pi*y))',1]", "boundary={x='periodic',y='periodic'}"}), 1);
  EXPECT_NEAR(rows[1].momentum[0], 0.25, 1e-13);
  EXPECT_NEAR(rows[1].momentum[1], 0.5, 1e-13);
}

}  // namespace
}  // namespace refmap::internal
