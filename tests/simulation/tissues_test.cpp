// Regions, graded bodies, surface tension, relaxation, fibres and shear-thinning fluids.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>

#include "refmap/measure/readings.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/run/check.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using Overrides = std::vector<std::string>;
using std::numbers::pi;
using testing::HasSubstr;

/// A body in a vortex, across a periodic side.
Case stirred(int dim, Overrides overrides) {
  if (dim == 3) {
    overrides.insert(overrides.begin(),
                     {"domain={lower=[0,0,0],upper=[1,1,1],cells=[19,18,17]}", "boundary.z=periodic",
                      "fluid.velocity=['0.3*sin(2*pi*y)','0.5','0.2*sin(2*pi*x)']",
                      "solid.b.shape={type='sphere',center=[0.5,0.8,0.5],radius=0.3}", "time.end=0.06"});
  }
  return parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [37, 35] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["0.3*sin(2*pi*y)", "0.5 + 0.2*sin(2*pi*x)"] }
    time.end = 0.2
    [[solid]]
    name = "b"
    shape = { type = "disc", center = [0.5, 0.8], radius = 0.27 }
    shear_modulus = 1
    viscosity = 0.02)toml",
                    "case.toml", overrides);
}

Overrides every_feature(int dim) {
  const char* z = dim == 3 ? ",0.5" : "";
  return {"fluid.viscosity={type='carreau',zero_shear=0.03,infinite_shear=0.005,time=1,index=0.4}",
          "solid.b.shear_modulus=0.5+x",
          "solid.b.viscosity=0.02*y",
          "solid.b.surface_tension=0.02",
          "solid.b.relaxation=[{shear_modulus=1,time=0.1},{shear_modulus=20,time=1e-4}]",
          fmt::format("solid.b.region=[{{shape={{type='box',center=[0.45,0.9{0}],size=[0.23,0.5{0}]}},density=2,"
                      "material={{type='gent',limit=5}},fibres=[{{direction=[1,'y'{0}],k1=2,k2=3}}]}}]",
                      z)};
}

Readings readings_at_end(const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  return take_readings(simulation);
}

std::string refusal_of(const Overrides& overrides) {
  try {
    static_cast<void>(stirred(2, overrides));
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST(RanksTissues, GiveTheSameOnAnyRanksAndAcrossACheckpoint) {
  for (const int dim : {2, 3}) {
    Overrides overrides = every_feature(dim);
    expect_same_as_on_one_rank(stirred(dim, overrides), 1e-7);
    expect_same_across_checkpoint(stirred(dim, overrides), 1e-8);
  }
  Overrides overrides = every_feature(2);
  overrides.insert(overrides.end(), {"numerics.viscosity=implicit", "time={end=0.04,dt=0.01}"});
  expect_same_across_checkpoint(stirred(2, overrides), 1e-4);
}

TEST(LongTissues, KeepMomentumAndCloseTheBudgetInBothKindsOfStep) {
  for (const char* method : {"explicit", "implicit"}) {
    Overrides overrides = every_feature(2);
    overrides.insert(overrides.end(),
                     {fmt::format("numerics.viscosity={}", method), "time.end=0.5", "domain.cells=[48,48]"});
    const auto rows = history_of(stirred(2, overrides), 1);
    EXPECT_NEAR(rows[1].momentum[1], rows[0].momentum[1], *method == 'e' ? 1e-12 : 1e-5);
    EXPECT_LT(std::abs(rows[1].energy_error), 0.1 * rows[1].dissipated_energy) << method;
  }
}

TEST(Regions, OfTheBodysOwnMaterialChangeNothing) {
  for (const char* method : {"explicit", "implicit"}) {
    Overrides overrides{fmt::format("numerics.viscosity={}", method), "solid.b.density=2", "time.end=0.1",
                        "solid.b.active={contraction='t*x',direction=[1,0]}"};
    const Diagnostics plain = history_of(stirred(2, overrides), 1)[1];
    overrides.emplace_back("solid.b.region=[{shape={type='box',center=[0.4,0.9],size=[0.3,0.5]}}]");
    const Diagnostics parted = history_of(stirred(2, overrides), 1)[1];
    EXPECT_EQ(parted.step, plain.step);
    EXPECT_NEAR(parted.strain_energy / plain.strain_energy, 1, *method == 'e' ? 1e-9 : 1e-5);
  }
}

/// The wall has moved by 0.01, over a height of one.
Readings sheared_layer(const Overrides& overrides) {
  return readings_at_end(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [0.2, 1], cells = [4, 20] }
    boundary = { x = "periodic", y_high = { type = "wall", velocity = ["0.01*(1 - cos(2*pi*t))*(t < 1)", 0] } }
    fluid = { density = 0.01, viscosity = 0.05 }
    time.end = 2
    measure.bulk_stress = true
    probe = [{ at = [0.1, 0.2] }, { at = [0.1, 0.7] }]
    [[solid]]
    name = "b"
    shape = { type = "layer", axis = "y", from = 0, to = 1 }
    shear_modulus = 1
    viscosity = 0.05)toml",
                                    "case.toml", overrides));
}

double shear_modulus_of(const Readings& readings) {
  return readings.bulk_stress.value_or(BulkStress{}).whole[0][1] / 0.01;
}

TEST(Regions, AndGradedModuliActLikeSpringsInSeries) {
  const Readings parted =
      sheared_layer({"solid.b.region=[{shape={type='layer',axis='y',from=0.5,to=1},shear_modulus=3}]"});
  EXPECT_NEAR(shear_modulus_of(parted), 1.5, 0.02);
  EXPECT_EQ(parted.probes[0].solid_id, 1);
  EXPECT_EQ(parted.probes[1].solid_id, 2);
  EXPECT_NEAR(shear_modulus_of(sheared_layer({"solid.b.shear_modulus=1+y"})), 1 / std::numbers::ln2, 0.005);
}

TEST(Fibres, BearOnlyTension) {
  // At 45° they stretch by half the shear, and add k₁ to the modulus.
  EXPECT_NEAR(shear_modulus_of(sheared_layer({"solid.b.fibres=[{direction=[1,1],k1=2,k2=0}]"})), 3, 0.07);
  EXPECT_NEAR(shear_modulus_of(sheared_layer({"solid.b.fibres=[{direction=[-1,1],k1=2,k2=0}]"})), 1, 0.002);
}

TEST(Relaxation, FadesTheStressOfAStrainThatIsHeld) {
  // The stress of a branch is G∫γ̇ e^(t − 2) dt.
  const double kept = (std::exp(-1) - std::exp(-2)) * (1 - (1 / (1 + square(2 * pi))));
  for (const char* method : {"explicit", "implicit"}) {
    const Readings readings =
        sheared_layer({"solid.b.relaxation=[{shear_modulus=4,time=1},{shear_modulus=1e4,time=1e-6}]",
                       fmt::format("numerics.viscosity={}", method), "time.max_dt=0.01"});
    EXPECT_NEAR(shear_modulus_of(readings), 1 + (4 * kept), 0.01) << method;
  }
}

TEST(Relaxation, HasTheNormalStressOfItsLawAtLargeStrain) {
  // In steady shear, b has xx − yy = 2 xy²/yy and det b = 1, and xy·tr b = 2τγ̇ yy. Here xy = 1/2.
  const double yy = std::sqrt(1 - 0.25);
  const Readings readings =
      sheared_layer({"solid.b.shear_modulus=1e-6", "boundary.y_high.velocity=[1,0]", "fluid.velocity=['y',0]",
                     fmt::format("solid.b.relaxation=[{{shear_modulus=1,time={}}}]", 0.5 / (yy * yy)), "time.end=4"});
  const Matrix<3> stress = readings.bulk_stress.value_or(BulkStress{}).of_bodies;
  EXPECT_NEAR(stress[0][1], 0.5, 0.005);
  EXPECT_NEAR(stress[0][0] - stress[1][1], 0.5 / yy, 0.01);
}

TEST(LongTension, HoldsLaplacesPressureAndRoundsAnEllipse) {
  const Case setup = shipped_case("drop", {"domain.cells=[40,40]", "time.end=8"});
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  const Readings readings = take_readings(simulation);
  EXPECT_NEAR(readings.probes[0].pressure - readings.probes[1].pressure, 1, 0.01);
  EXPECT_NEAR(readings.forms[0].value_or(BodyForm{}).taylor, 0.0488 / 2, 0.001);
  EXPECT_LT(simulation.max_speed(), 3e-4);
  EXPECT_LT(std::abs(diagnostics_of(simulation).energy_error), 0.05 * diagnostics_of(simulation).dissipated_energy);
}

class LongStiffTissue : public testing::TestWithParam<const char*> {};

TEST_P(LongStiffTissue, NeverGainsFromANudge) {
  const auto rows = history_of(stirred(2, {"fluid={density=1,viscosity=3e-6}", "solid.b.viscosity=0", "time.end=20",
                                           "solid.b.velocity=['1e-6*sin(9*y)','1e-6*sin(11*x)']", GetParam()}),
                               50);
  for (const Diagnostics& row : rows) ASSERT_LE(row.kinetic_energy, rows[0].kinetic_energy) << row.time;
}

INSTANTIATE_TEST_SUITE_P(
    , LongStiffTissue,
    testing::Values("solid.b.region=[{shape={type='disc',center=[0.45,0.8],radius=0.12},shear_modulus=10,density=5}]",
                    "solid.b.shear_modulus=exp(5*(x-0.5))",
                    "solid.b.relaxation=[{shear_modulus=3,time=1},{shear_modulus=100,time=1e-5}]",
                    "solid.b.fibres=[{direction=[1,0.3],k1=5,k2=10}]"));

TEST(LongTension, NeverStirsAStiffBodyBeyondTheErrorOfItsShape) {
  // The facets are not quite in balance at the start, so the body rings. That must fade.
  const auto rows = history_of(stirred(2, {"fluid={density=1,viscosity=3e-6}", "solid.b.viscosity=0", "time.end=30",
                                           "solid.b.surface_tension=0.01"}),
                               60);
  const auto most = [&](int from) {
    return std::ranges::max(std::span(rows).subspan(from, 15), {}, &Diagnostics::kinetic_energy).kinetic_energy;
  };
  EXPECT_LT(most(45), most(0));
  EXPECT_LT(most(0), 1e-5 * rows[0].strain_energy);
}

TEST(Thinning, GivesAPowerLawChannelItsFlowInBothKindsOfStep) {
  // With K = 1 and n = 1/2, a gradient of −2 gives u = (1 − |2y − 1|³)/6.
  for (const char* method : {"stabilized", "implicit"}) {
    const Diagnostics last = history_of(
        shipped_case("poiseuille", {"boundary={x='periodic'}", "forcing.pressure_gradient=[-2,0]", "time.end=1.2",
                                    "domain.cells=[4,24]", fmt::format("numerics.viscosity={}", method),
                                    "fluid.viscosity={type='power_law',consistency=1,index=0.5,largest=10}"}),
        1)[1];
    EXPECT_NEAR(last.momentum[0] / 2, 1.0 / 8, 0.002) << method;
    EXPECT_LT(std::abs(last.energy_error), 0.01 * last.supplied_energy);
  }
}

TEST(Surface, HasTheAreaAndTheOutlineOfItsShape) {
  const auto form_of = [](int dim, Overrides overrides) {
    overrides.emplace_back("measure.deformation=true");
    Simulation simulation(MPI_COMM_WORLD, stirred(dim, overrides));
    return take_readings(simulation).forms[0].value_or(BodyForm{});
  };
  const double perimeter = 0.3 * 4.8442;  // of an ellipse with half-axes 0.3 and 0.15
  const double circularity = 2 * pi * std::sqrt(0.3 * 0.15) / perimeter;
  const BodyForm ellipse = form_of(2, {"solid.b.shape={type='ellipse',center=[0.5,0.9],radii=[0.3,0.15],rotation=20}"});
  EXPECT_NEAR(ellipse.surface_area / perimeter, 1, 0.005);
  EXPECT_NEAR(ellipse.circularity, circularity, 0.002);
  const BodyForm quarter =
      form_of(3, {"domain.cells=[40,40,40]", "boundary={y='slip',z='slip'}", "fluid.velocity=[0,0,0]",
                  "solid.b.shape={type='ellipsoid',center=[0.5,0,0],radii=[0.3,0.15,0.15]}",
                  "solid.b.attach=['y_low','z_low']"});
  EXPECT_NEAR(quarter.surface_area / (2 * pi * 0.15 * 0.15 * (1 + (4 * pi / (3 * std::numbers::sqrt3)))), 1, 0.01);
  EXPECT_NEAR(quarter.circularity, circularity, 0.002);
}

TEST(LongBulkStress, IsWhatTheWallsBearAndNearEinsteins) {
  for (const char* method : {"stabilized", "implicit"}) {
    const Readings readings = readings_at_end(
        shipped_case("disc_in_shear", {"domain.cells=[48,48]", "measure={forces=true,bulk_stress=true}",
                                       "solid.disc.surface_tension=1", fmt::format("numerics.viscosity={}", method)}));
    const BulkStress bulk = readings.bulk_stress.value_or(BulkStress{});
    EXPECT_NEAR(bulk.strain_rate[0][1], 0.04, 1e-9);
    EXPECT_NEAR(bulk.whole[0][1] / (readings.loads[0].force[0] / 8), 1, 0.01) << method;
    EXPECT_NEAR(bulk.of_bodies[0][1] / 0.08, bulk.effective_viscosity() - 1, 1e-6);
    EXPECT_NEAR((bulk.effective_viscosity() - 1) / (2 * pi / 64), 1.05, 0.15) << method;
  }
}

TEST(Tissues, AreRefusedByKeyAndPlace) {
  EXPECT_THAT(
      refusal_of({"solid.b.shear_modulus=y-0.54"}),
      testing::AllOf(HasSubstr("solid.b.shear_modulus"), HasSubstr("positive number throughout"), HasSubstr(" at (")));
  EXPECT_EQ(refusal_of({"solid.b.shear_modulus=y-0.52"}), "");
  EXPECT_THAT(refusal_of({"solid.b.viscosity=sqrt(x-0.5)"}), HasSubstr("solid.b.viscosity"));
  EXPECT_THAT(refusal_of({"solid.b.shear_modulus=1+t"}), HasSubstr("solid.b.shear_modulus"));
  EXPECT_THAT(refusal_of({"solid.b.region=[{name='n',shape={type='disc',center=[0,0],radius=0.1}}]"}),
              HasSubstr("region.n.shape: lies outside"));
  EXPECT_THAT(refusal_of({"solid.b.fibres=[{direction=[0,0],k1=1,k2=1}]"}), HasSubstr("it is zero"));
  EXPECT_THAT(refusal_of({"solid.b.relaxation=[{shear_modulus=1,time=0}]"}), HasSubstr("time: expected a positive"));
  EXPECT_THAT(refusal_of({"fluid.viscosity={type='carreau',zero_shear=1,infinite_shear=2,time=1,index=0.5}"}),
              HasSubstr("at most zero_shear"));
  EXPECT_THAT(refusal_of({"solid.b.surface_tension=1", "numerics.energy_correction=false"}),
              HasSubstr("paper's own stress"));
}

TEST(Tissues, ADiscWithinARingIsPointedToRegions) {
  const Case setup =
      stirred(2, {R"(solid=[{name='disc',shear_modulus=1,shape={type='disc',center=[0.5,0.5],radius=0.15}},
    {name='ring',shear_modulus=1,shape={type='difference',shapes=[{type='disc',center=[0.5,0.5],radius=0.35},
    {type='disc',center=[0.5,0.5],radius=0.16}]}}])"});
  EXPECT_THAT(case_warnings(setup),
              testing::Contains(testing::AllOf(HasSubstr("'disc' and 'ring'"), HasSubstr("solid.region"))));
  EXPECT_THAT(case_warnings(stirred(2, {})), testing::IsEmpty());
}

}  // namespace
}  // namespace refmap::internal
