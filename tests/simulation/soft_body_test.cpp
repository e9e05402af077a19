// One body in a flow: exact motions, conservation, published paths, and independence of the partition.
#include <numbers>

#include "refmap/parallel/error.hpp"
#include "support/cases.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

double volume(const Diagnostics& row) { return row.bodies[0].volume; }

TEST(SoftBody, ComesBackFromARigidTurn) {
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [41, 53] }
    fluid.prescribed_velocity = ["-2*pi*(y - 0.5)", "2*pi*(x - 0.5)"]
    solid = [{ shape = { type = "box", center = [0.5, 0.7], size = [0.3, 0.2] } }]
    time.end = 1)toml"),
                               4);
  EXPECT_NEAR(rows[1].bodies[0].centroid[0], 0.3, 1e-3);
  EXPECT_NEAR(rows[1].bodies[0].lower[0], 0.2, 1e-3);
  EXPECT_NEAR(rows[4].bodies[0].centroid[0], rows[0].bodies[0].centroid[0], 1e-7);
  EXPECT_LT(largest_change(rows, &Diagnostics::strain_energy), 1e-14);
}

TEST(SoftBody, ShearStoresTheNeoHookeanEnergy) {
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [-1, -1, -1], upper = [1, 1, 1], cells = [25, 21, 23] }
    fluid.prescribed_velocity = [0, "z*cos(t)", 0]
    solid = [{ shape = { type = "sphere", center = [0, 0, 0], radius = 0.5 }, shear_modulus = 3 }]
    time = { end = 0.5, max_dt = 0.02 })toml"),
                               1);
  EXPECT_NEAR(rows[1].strain_energy / volume(rows[1]), 1.5 * square(std::sin(0.5)), 1e-4);
}

TEST(RanksSoftBody, IsCarriedAcrossPeriodicCornersWithoutStrain) {
  const auto rows = history_of(parse_case(R"(
    domain = { lower = [0, 0], upper = [1, 1], cells = [23, 29] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.001, velocity = [1, -1] }
    solid = [{ shape = { type = "disc", center = [0.5, 0.5], radius = 0.25 }, shear_modulus = 1 }]
    numerics.pressure_tolerance = 1e-14  # for builds without FFTW
    time.end = 2)"),
                               1);
  EXPECT_NEAR(rows[1].bodies[0].centroid[0] - rows[0].bodies[0].centroid[0], 2, 1e-10);
  EXPECT_NEAR(rows[1].bodies[0].centroid[1] - rows[0].bodies[0].centroid[1], -2, 1e-10);
  EXPECT_NEAR(rows[1].max_speed, std::sqrt(2.0), 1e-10);
}

TEST(SoftBody, InAVortexKeepsMomentumAreaAndZeroDivergence) {
  const std::string exact_without_fftw = "numerics.pressure_tolerance=1e-15";
  const auto rows =
      history_of(shipped_case("disc_in_vortex", {"solid.disc.shape.center=[0.43,0.55]", exact_without_fftw}), 20);
  EXPECT_LT(largest_change(rows, [](const Diagnostics& row) { return row.momentum[0]; }), 1e-13);
  EXPECT_LT(largest_change(rows, [](const Diagnostics& row) { return row.momentum[1]; }), 1e-13);
  EXPECT_LT(largest_change(rows, volume), 0.005 * volume(rows[0]));
  for (const Diagnostics& row : rows) EXPECT_LT(row.max_divergence, 1e-12);
}

TEST(SoftBody, InAVortexKeepsItsEnergy) {
  const auto drift = [](const Case& setup) {
    const auto rows = history_of(setup, 10);
    return largest_change(rows, &Diagnostics::total_energy) / rows[0].total_energy();
  };
  EXPECT_LT(drift(shipped_case("disc_in_vortex")), 0.005);
  const std::string coarse = "domain.cells=[24,24,24]";
  EXPECT_LT(drift(shipped_case("sphere_in_vortex", {coarse})),
            drift(shipped_case("sphere_in_vortex", {coarse, "numerics.energy_correction=false"})) / 3);
}

TEST(LongSoftBody, WithoutViscosityKeepsItsEnergyForLong) {
  const auto rows = history_of(shipped_case("disc_in_vortex", {"solid.disc.viscosity=0", "time.end=10"}), 50);
  EXPECT_LT(largest_change(rows, &Diagnostics::total_energy), 0.01 * rows[0].total_energy());
}

/// What docs/validation.md allows a body with corners and notches on 64².
constexpr double documented_loss = 0.06;

TEST(LongSoftBody, WithSharpTipsKeepsItsEnergyAndItsVolumeLocally) {
  // An arrowhead, at three angles to the grid. In the last, a tip whips while it is one cell thick.
  for (const char* points : {"[[0.3,0.3],[0.75,0.4],[0.5,0.5],[0.45,0.75]]",
                             "[[0.15914,0.45027],[0.54165,0.193],[0.44189,0.4431],[0.58865,0.65157]]",
                             "[[0.29823,0.29007],[0.74639,0.39803],[0.49466,0.49359],[0.44024,0.74266]]"}) {
    for (const char* viscosity : {"solid.disc.viscosity=0", "solid.disc.viscosity=1e-3"}) {
      const std::string shape = std::string("solid.disc.shape={type='polygon',points=") + points + "}";
      const auto rows =
          history_of(shipped_case("disc_in_vortex", {"domain.cells=[64,64]", "time.end=10", viscosity, shape}), 200);
      for (const Diagnostics& row : rows) EXPECT_LT(row.total_energy(), 1.01 * rows[0].total_energy()) << points;
      expect_loss_below(documented_loss, rows);
      EXPECT_LT(rows.back().bodies[0].det_f_max_error, 0.1) << points;
    }
  }
}

std::string polygon(const std::string& points) { return "solid.disc.shape={type='polygon',points=" + points + "}"; }

/// The override that makes the disc a star, with its notches at `depth` times its radius.
std::string star(int arms, double depth, double turn, const Vector& center, double radius = 0.27) {
  std::string points;
  for (int n = 0; n < 2 * arms; ++n) {
    const double r = n % 2 == 0 ? radius : depth * radius;
    const double angle = turn + (std::numbers::pi * n / arms);
    points += "[" + std::to_string(center[0] + (r * std::cos(angle))) + "," +
              std::to_string(center[1] + (r * std::sin(angle))) + "],";
  }
  return polygon("[" + points + "]");
}

TEST(LongSoftBody, WithDeepNotchesKeepsItsEnergyAndItsArea) {
  for (const auto& [cells, shape] : {std::pair{"domain.cells=[64,64]", star(6, 0.3, 0.1, {0.56, 0.58, 0})},
                                     std::pair{"domain.cells=[64,64]", star(5, 0.27, 1, {0.45, 0.52, 0})},
                                     std::pair{"domain.cells=[128,128]", star(6, 0.3, 0.1, {0.56, 0.58, 0})}}) {
    const auto rows = history_of(shipped_case("disc_in_vortex", {cells, "time.end=5", shape}), 100);
    for (const Diagnostics& row : rows) EXPECT_LT(row.total_energy(), 1.01 * rows[0].total_energy()) << cells << shape;
    expect_loss_below(documented_loss, rows);
    EXPECT_NEAR(volume(rows.back()) / volume(rows[0]), 1, 0.1) << cells << shape;
  }
}

/// Two slotted blocks and two U shapes, whose gaps the vortex closes.
constexpr std::array gapped_bodies{
    "[[0.64112,0.82416],[0.31494,0.69601],[0.47315,0.29331],[0.56622,0.32987],[0.48017,0.54891],[0.54367,0.57386],"
    "[0.62973,0.35482],[0.79933,0.42145]]",
    "[[0.25442,0.64024],[0.42171,0.34067],[0.76972,0.53500],[0.72096,0.62231],[0.50524,0.50185],[0.46251,0.57837],"
    "[0.67823,0.69883],[0.60243,0.83457]]",
    "[[0.35511,0.67869],[0.39509,0.26514],[0.80863,0.30512],[0.79675,0.42804],[0.50613,0.39995],[0.48992,0.56764],"
    "[0.78054,0.59574],[0.76866,0.71866]]",
    "[[0.57423,0.31546],[0.63289,0.67335],[0.27500,0.73201],[0.26019,0.64163],[0.52769,0.59778],[0.49866,0.42066],"
    "[0.23116,0.46451],[0.21634,0.37413]]"};

TEST(SoftBody, WhoseNarrowGapsAreShearedKeepsItsEnergy) {
  const char* comb =
      "[[0.57709,0.85173],[0.32644,0.67364],[0.38617,0.58957],[0.53032,0.69199],[0.56146,0.64817],[0.41731,0.54575],"
      "[0.47705,0.46168],[0.62119,0.5641],[0.65233,0.52028],[0.50818,0.41786],[0.56792,0.33379],[0.81857,0.51188]]";
  const auto rows =
      history_of(shipped_case("disc_in_vortex", {"domain.cells=[64,64]", "time.end=0.6", polygon(comb)}), 30);
  for (const Diagnostics& row : rows) EXPECT_LT(row.total_energy(), 1.01 * rows[0].total_energy());
  expect_loss_below(documented_loss, rows);
}

/// Blocks with cracks. The vortex pulls open one of 30° and a narrow one, and shears the third.
constexpr std::array cracked_bodies{
    "[[0.63233,0.20303],[0.71658,0.57594],[0.57865,0.6071],[0.48802,0.43168],[0.4816,0.62902],[0.34367,0.66018],"
    "[0.25943,0.28728]]",
    "[[0.25306,0.62276],[0.36288,0.24276],[0.54091,0.29421],[0.49655,0.4926],[0.56484,0.30113],"
    "[0.74288,0.35258],[0.63306,0.73258]]",
    "[[0.41362,0.16001],[0.76288,0.40014],[0.65795,0.55277],[0.43164,0.42958],[0.62769,0.59677],"
    "[0.52276,0.74941],[0.17349,0.50928]]"};

/// Where parts of one body touch, the grid resolves nothing. Such a run may be stopped, but must not go wrong unseen.
TEST(LongSoftBody, WhosePartsTouchKeepsEnergyAndVolumeOrIsStopped) {
  std::vector<const char*> bodies(gapped_bodies.begin(), gapped_bodies.end());
  bodies.insert(bodies.end(), cracked_bodies.begin(), cracked_bodies.end());
  int finished = 0;
  for (const char* points : bodies) {
    try {
      const auto rows =
          history_of(shipped_case("disc_in_vortex", {"domain.cells=[64,64]", "time.end=3", polygon(points)}), 30);
      EXPECT_NEAR(rows.back().total_energy() / rows[0].total_energy(), 0.98, 0.07) << points;
      EXPECT_LT(largest_change(rows, volume), 0.03 * volume(rows[0])) << points;
      ++finished;
    } catch (const Error& error) {
      EXPECT_EQ(error.status(), Status::numerical_failure) << points;
    }
  }
  EXPECT_GT(2 * finished, std::ssize(bodies));
}

TEST(SoftBody, WithSquareCornersLosesLittleEnergy) {
  const auto rows = history_of(
      shipped_case("disc_in_vortex", {"domain.cells=[64,64]", "time.end=3",
                                      "solid.disc.shape={type='box',center=[0.47,0.54],size=[0.45,0.25],rotation=25}"}),
      30);
  EXPECT_LT(largest_change(rows, &Diagnostics::total_energy), 0.03 * rows[0].total_energy());
}

TEST(RanksSoftBody, WithNotchesKeepsMomentumAndAgreesAcrossRanksAndCheckpoints) {
  const Case flat = shipped_case("disc_in_vortex", {"domain.cells=[61,67]", "time.end=0.3",
                                                    "numerics.pressure_tolerance=1e-14",  // for builds without FFTW
                                                    star(5, 0.4, 0.3, {0.52, 0.47, 0})});
  const Case cross = parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [25, 27, 23] }
    boundary = { x = "periodic", y = "periodic", z = "periodic" }
    fluid = { density = 1, viscosity = 0.002, velocity = ["0.3*sin(2*pi*y)", "0.3*sin(2*pi*z)", "0.3*cos(2*pi*x)"] }
    numerics.pressure_tolerance = 1e-14
    time.end = 0.2
    [[solid]]
    shear_modulus = 1
    shape = { type = "union", shapes = [{ type = "box", center = [0.51, 0.48, 0.5], size = [0.6, 0.23, 0.3] },
                                        { type = "box", center = [0.53, 0.49, 0.47], size = [0.23, 0.6, 0.3] }] })toml");
  const Case tips_meet = shipped_case(
      "disc_in_vortex",
      {"domain.cells=[64,64]", "time.end=0.7", "numerics.pressure_tolerance=1e-14", star(6, 0.25, 1, {0.45, 0.57, 0})});
  const Case gap_closes = shipped_case(
      "disc_in_vortex",
      {"domain.cells=[64,64]", "time.end=0.8", "numerics.pressure_tolerance=1e-14", polygon(gapped_bodies[0])});
  const Case crack_opens = shipped_case(
      "disc_in_vortex",
      {"domain.cells=[64,64]", "time.end=0.5", "numerics.pressure_tolerance=1e-14", polygon(cracked_bodies[1])});
  const Case crack_shears =
      shipped_case("disc_in_vortex", {"domain.cells=[64,64]", "time.end=0.8", "solid.disc.shear_modulus=0.2",
                                      "numerics.pressure_tolerance=1e-14", polygon(cracked_bodies[2])});
  for (const Case* setup : {&flat, &tips_meet, &gap_closes, &crack_opens, &crack_shears, &cross}) {
    const auto rows = history_of(*setup, 2);
    for (int axis = 0; axis < setup->domain.dim; ++axis)
      EXPECT_NEAR(rows.back().momentum[axis], rows[0].momentum[axis], 1e-13);
    expect_same_as_on_one_rank(*setup, 1e-8);
    expect_same_across_checkpoint(*setup, 1e-8);
  }
}

TEST(SoftBody, InAVortexFollowsAnotherSolversKineticEnergy) {
  // IncRMT (Rycroft et al., J. Fluid Mech. 898, 2020) on 256² cells, at t = 0, 0.2, ..., 1
  constexpr std::array expected{0.024674, 0.016536, 0.019077, 0.013205, 0.015235, 0.011389};
  const auto rows = history_of(shipped_case("disc_in_vortex"), 5);
  for (std::size_t n = 0; n < rows.size(); ++n) EXPECT_NEAR(rows[n].kinetic_energy, expected[n], 0.035 * expected[0]);
}

TEST(RanksSoftBody, AgreesWithOneRankIn2D) {
  // The first body lies on the corner between ranks. The second leaves most ranks without solid.
  for (const char* shape : {"center=[0.5,0.5],radius=0.2", "center=[0.13,0.15],radius=0.08"}) {
    expect_same_as_on_one_rank(
        shipped_case("disc_in_vortex", {"domain.cells=[97,83]", "time.end=0.2",
                                        std::string("solid.disc.shape={type='disc',") + shape + "}"}),
        1e-9);
  }
}

TEST(RanksSoftBody, AgreesWithOneRankIn3D) {
  for (const char* shape : {"center=[0.5,0.5,0.5],radius=0.25", "center=[0.2,0.2,0.17],radius=0.14"}) {
    expect_same_as_on_one_rank(parse_case(R"toml(
      domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [23, 29, 31] }
      boundary = { x = "periodic", y = "slip", z_high = { type = "wall", velocity = ["1 + t", 0, 0] } }
      fluid = { density = 1, viscosity = 0.01, velocity = ["sin(2*pi*x)*cos(pi*y)", "z", "cos(2*pi*x)"] }
      solid = [{ name = "ball", shear_modulus = 1 }]
      time.end = 0.08)toml",
                                          "case.toml", {std::string("solid.ball.shape={type='sphere',") + shape + "}"}),
                               1e-9);
  }
}

TEST(SoftBody, DrawnIntoAThreadIsReportedLost) {
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"(
    domain = { lower = [-1, -1], upper = [1, 1], cells = [24, 24] }
    fluid.prescribed_velocity = ["x", "-y"]
    solid = [{ name = "drop", shape = { type = "disc", center = [0, 0], radius = 0.3 } }]
    time.end = 5)"));
  try {
    run_until(simulation, 5);
    ADD_FAILURE() << "the run went on";
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::numerical_failure);
    EXPECT_NE(std::string(error.what()).find("\"drop\" is lost near"), std::string::npos) << error.what();
  }
}

TEST(SlowSoftBody, InACavityFollowsSugiyamasPath) {
  // Turning points of the centroid in Sugiyama et al., J. Comput. Phys. 230 (2011)
  constexpr std::array<std::array<double, 2>, 5> path{
      {{0.289, 0.721}, {0.455, 0.868}, {0.702, 0.766}, {0.557, 0.575}, {0.414, 0.715}}};
  const auto rows = history_of(shipped_case("disc_in_cavity"), 2000);
  for (const auto& [x, y] : path) {
    double nearest = 1;
    for (const Diagnostics& row : rows)
      nearest = std::min(nearest, std::hypot(row.bodies[0].centroid[0] - x, row.bodies[0].centroid[1] - y));
    EXPECT_LT(nearest, 0.012);
  }
  EXPECT_LT(largest_change(rows, volume), 0.01 * volume(rows[0]));
}

}  // namespace
}  // namespace refmap::internal
