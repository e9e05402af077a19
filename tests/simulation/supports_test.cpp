// Anchors and attachments, against statics and exact waves.
#include <gmock/gmock.h>

#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/loads.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

Case anchored_disc(const std::vector<std::string>& overrides) {
  return parse_case(R"(
    domain = { lower = [0, 0], upper = [1, 1], cells = [40, 40] }
    fluid = { density = 1, viscosity = 0.05 }
    time.end = 2
    [[solid]]
    name = "disc"
    shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 }
    shear_modulus = 5
    viscosity = 0.05
    [[solid.anchor]]
    name = "core"
    region = { type = "disc", center = [0.5, 0.5], radius = 0.1 })",
                    "case.toml", overrides);
}

std::vector<Load> loads_of(Simulation& simulation) { return measure_loads(instant_of(simulation.state())); }

TEST(Anchor, HoldsABodyAndBearsItsWeight) {
  Simulation simulation(MPI_COMM_WORLD,
                        anchored_disc({"forcing.gravity=[0,-1]", "solid.disc.density=2", "time.end=3"}));
  run_until(simulation, 3);
  const BodyDiagnostics body = diagnostics_of(simulation).bodies[0];
  EXPECT_NEAR(body.centroid[1], 0.5, 0.002);
  const Load load = loads_of(simulation).back();
  EXPECT_EQ(load.name, "disc.core");
  EXPECT_NEAR(load.force[1] / body.volume, -1, 0.02);
}

TEST(Anchor, CarriesABodyAlongItsPathAcrossAPeriodicSide) {
  const auto rows =
      history_of(anchored_disc({"boundary.x=periodic", "solid.disc.anchor.core.displacement=['0.2*t^2',0]"}), 4);
  for (const Diagnostics& row : rows) EXPECT_NEAR(row.bodies[0].centroid[0], 0.5 + (0.2 * square(row.time)), 0.01);
}

TEST(Anchor, TurnsABodyAgainstTheTorqueOfCouetteFlow) {
  // 4πμΩ a²b²/(b² − a²) between cylinders
  Simulation simulation(MPI_COMM_WORLD,
                        anchored_disc({"obstacle=[{invert=true,shape={type='disc',center=[0.5,0.5],radius=0.45}}]",
                                       "solid.disc.anchor.core.displacement=['(x-0.5)*(cos(t)-1) - (y-0.5)*sin(t)', "
                                       "'(x-0.5)*sin(t) + (y-0.5)*(cos(t)-1)']"}));
  run_until(simulation, 2);
  const auto loads = loads_of(simulation);
  const double exact = 4 * std::numbers::pi * 0.05 * 0.04 * 0.2025 / (0.2025 - 0.04);
  EXPECT_NEAR(loads.back().torque[2] / loads[4].torque[2], -1, 0.03);
  EXPECT_NEAR(loads[4].torque[2] / exact, 1, 0.35);  // the interface adds about a cell to the radius of 8
}

TEST(Anchor, TorquesAreAboutTheCentreOfASampledShapeOnAnyGrid) {
  const std::string shape =
      "{type='expression',formula='(x-0.5)^2+(y-0.5)^2-0.41^2',lower=[0.06,0.06],upper=[0.94,0.94],rotation=20}";
  const Case setup =
      anchored_disc({"obstacle=[{invert=true,shape=" + shape + "}]", "solid.disc.anchor.core.region=" + shape});
  for (const Vector& pivot : {setup.obstacles[0].pivot, setup.solids[0].anchors[0].pivot})
    EXPECT_LT(norm(minus(pivot, {0.5, 0.5, 0})), 1e-12);
}

TEST(Attachment, ALayerIsShearedByTheFluidsStress) {
  // The stress μU/h = 0.4 strains it by 0.4, whichever wall moves.
  for (const char* walls : {"boundary={x='periodic',y_high={velocity=[1,0]}}",
                            "boundary={x='periodic',y_low={velocity=['-min(t,1)',0]}}"}) {
    Simulation simulation(MPI_COMM_WORLD,
                          shipped_case("elastic_layer", {walls, "domain.cells=[4,32]", "solid.layer.viscosity=0.2",
                                                         "solid.layer.shear_modulus=1"}));
    run_until(simulation, 10);
    const auto loads = loads_of(simulation);
    const BodyDiagnostics layer = diagnostics_of(simulation).bodies[0];
    EXPECT_NEAR(layer.volume, 0.5, 1e-6);
    EXPECT_NEAR(loads[0].force[0], 0.4, 0.04);
    EXPECT_NEAR(loads[1].force[0], -loads[0].force[0], 1e-3);
    EXPECT_NEAR(layer.strain_energy / (0.25 * square(loads[0].force[0])), 1, 0.1);
  }
}

TEST(Attachment, AFlapAtRestStaysSoAndASteadyLoadDoesNotMakeItCreep) {
  const std::vector<std::string> on_wall{
      "domain.upper=[2,1]",          "domain.cells=[48,24]", "solid.flap.shape.size=[0.25,0.6]",
      "solid.flap.shear_modulus=20", "fluid.viscosity=0.05", "solid.flap.viscosity=0.2"};
  std::vector<std::string> on_post = on_wall;
  on_post.insert(on_post.end(), {"obstacle=[{name='post',shape={type='disc',center=[1,0],radius=0.25}}]",
                                 "solid.flap.attach=['post','y_low']"});
  for (std::vector<std::string> overrides : {on_wall, on_post}) {
    overrides.insert(overrides.end(), {"boundary.x_low.velocity=['t > 1 ? 4*y*(1 - y)*min(t - 1, 0.5) : 0', 0]"});
    const auto rows = history_of(shipped_case("flap_in_channel", overrides), 6);
    EXPECT_LT(rows[1].max_speed, 1e-12);
    const auto bent = [&](int row) { return rows[row].bodies[0].centroid[0] - 1; };
    EXPECT_GT(bent(4), 0.005);
    EXPECT_NEAR(bent(6) / bent(4), 1, 0.05);
  }
}

TEST(Attachment, ASlipSideIsAMirror) {
  const std::vector<std::string> whole{"domain.cells=[48,48]", "boundary.y=slip", "time.end=0.4"};
  std::vector<std::string> half = whole;
  half.insert(half.end(), {"domain.cells=[48,24]", "domain.upper=[1,0.5]", "solid.disc.attach=y_high"});
  const Diagnostics both = history_of(shipped_case("disc_in_vortex", whole), 1)[1];
  const Diagnostics one = history_of(shipped_case("disc_in_vortex", half), 1)[1];
  EXPECT_NEAR(2 * one.kinetic_energy / both.kinetic_energy, 1, 0.01);
  EXPECT_NEAR(2 * one.strain_energy / both.strain_energy, 1, 0.03);
}

TEST(RanksSupports, AgreeWithOneRankAndAcrossACheckpoint) {
  const Case deep = parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 0.6], cells = [23, 25, 14] }
    boundary = { x = "periodic", z = "periodic", y_low = { velocity = ["sin(9*t)", 0, 0] } }
    fluid = { density = 1, viscosity = 0.02 }
    obstacle = [{ name = "post", shape = { type = "box", center = [0.8, 0.9, 0.3], size = [0.4, 0.3, 0.4] } }]
    time.end = 0.1
    [[solid]]
    shape = { type = "layer", axis = "y", from = 0, to = 0.25 }
    shear_modulus = 1
    [[solid]]
    shape = { type = "box", center = [0.8, 0.7, 0.3], size = [0.25, 0.4, 0.25] }
    attach = "post"
    shear_modulus = 2
    [[solid]]
    shape = { type = "sphere", center = [0.3, 0.6, 0.55], radius = 0.16 }
    shear_modulus = 2
    anchor = [{ region = { type = "sphere", center = [0.3, 0.6, 0.55], radius = 0.1 }, displacement = ["3*t^2", 0, "t^2"] }])toml");
  const Case flat =
      shipped_case("flap_in_channel", {"domain.upper=[2,1]", "domain.cells=[51,25]", "solid.flap.shape.size=[0.25,0.6]",
                                       "boundary.x_low.velocity=[1,0]", "time.end=0.1"});
  for (const Case& setup : {flat, deep}) {
    expect_same_as_on_one_rank(setup, 1e-6);
    expect_same_across_checkpoint(setup, 1e-7);
  }
}

TEST(Supports, MistakesAreNamed) {
  const auto message_for = [](const std::vector<std::string>& overrides) {
    return std::string(failure_of([&] { anchored_disc(overrides); }).what());
  };
  const std::string post = "obstacle=[{name='post',shape={type='disc',center=[0.7,0.5],radius=0.1}}]";
  EXPECT_THAT(message_for({"solid.disc.attach=y_low"}), HasSubstr("must reach the side 'y_low'"));
  EXPECT_THAT(message_for({"solid.disc.anchor.core.region.center=[0.1,0.1]"}), HasSubstr("covers less than a cell"));
  EXPECT_THAT(message_for({post}), HasSubstr("overlaps the obstacle 'post'"));
  EXPECT_THAT(message_for({post, "obstacle.post.shape.center=[3,3]"}), HasSubstr("outside the domain"));
  EXPECT_THAT(message_for({post, "obstacle.post.shape.radius=0.01"}), HasSubstr("too thin"));
  EXPECT_THAT(message_for({"boundary.x_low=inflow"}), HasSubstr("needs a velocity"));
  EXPECT_THAT(message_for({"forcing.pressure_gradient=[1,0]"}), HasSubstr("not periodic"));
}

}  // namespace

}  // namespace refmap::internal
