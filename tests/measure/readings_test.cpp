// Measurements against exact solutions.
#include "refmap/measure/readings.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;
using testing::HasSubstr;

Readings readings_at_end(const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  return take_readings(simulation);
}

double distance(const Vector& a, const Vector& b) { return norm(minus(a, b)); }
MarkerState marker(const Readings& readings, int n) {
  return readings.markers.at(n).value_or(MarkerState{.position = {endless, endless, endless}});
}
BodyForm form(const Readings& readings, int n) { return readings.forms.at(n).value_or(BodyForm{}); }

/// The largest errors of velocity, pressure and flow rate. The line runs from one slip side to the other, and across
/// the periodic one twice.
Vector taylor_green_errors(int cells) {
  const Case setup = parse_case(fmt::format(R"toml(
    domain = {{ lower = [0, 0], upper = ["2*pi", "pi"], cells = [{}, {}] }}
    boundary = {{ x = "periodic", y = "slip" }}
    fluid = {{ density = 2, viscosity = 0.02, velocity = ["sin(x)*cos(y)", "-cos(x)*sin(y)"] }}
    forcing = {{ gravity = [0, -3] }}
    time = {{ end = 0.2, max_dt = {} }}
    numerics.pressure_tolerance = 1e-14  # for builds without FFTW
    line = [{{ from = [-1, 0], to = [7, "pi"], points = 201 }}]
    section = [{{ normal = "x", at = -5, y_min = 0.3, y_max = 1.2 }}, {{ normal = "y", at = 1 }}]
    )toml",
                                            2 * cells, cells, 0.4 / cells));
  const Readings readings = readings_at_end(setup);
  const double decay = std::exp(-0.02 * 0.2);
  Vector errors{};
  EXPECT_EQ(readings.line_points.size(), 201U);
  for (std::size_t n = 0; n < readings.line_points.size(); ++n) {
    const auto [x, y, z] = setup.measurements->line_points[n].position;
    const Vector velocity = scaled(decay, {std::sin(x) * std::cos(y), -std::cos(x) * std::sin(y), 0});
    const double pressure = (decay * decay * (std::cos(2 * x) + std::cos(2 * y)) / 2) - (6 * (y - (pi / 2)));
    errors[0] = std::max(errors[0], distance(readings.line_points[n].velocity, velocity));
    errors[1] = std::max(errors[1], std::abs(readings.line_points[n].pressure - pressure));
  }
  errors[2] = std::abs(readings.flow_rates[0] - (decay * std::sin(-5) * (std::sin(1.2) - std::sin(0.3))));
  EXPECT_NEAR(readings.flow_rates[1], 0, 1e-12);
  return errors;
}

TEST(Readings, ConvergeAtSecondOrderInATaylorGreenVortex) {
  const Vector coarse = taylor_green_errors(12);
  const Vector fine = taylor_green_errors(48);
  for (int n = 0; n < 3; ++n) {
    EXPECT_GT(coarse[n] / fine[n], std::pow(4, 1.7)) << n;
    EXPECT_LT(fine[n], 2 * square(pi / 48)) << n;
  }
}

TEST(Readings, AreExactInCouetteFlowUpToTheWalls) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 1, 0], upper = [1, 2, 2], cells = [8, 9, 10] }
    boundary = { x = "periodic", y_low = "wall", y_high = { velocity = [2, 0, 1] }, z = "periodic" }
    fluid = { density = 1, viscosity = 0.1, velocity = ["2*(y - 1)", 0, "y - 1"] }
    time = { end = 0.02 }
    line = [{ from = [0, 1, 0], to = [1, 2, 2], points = 41 }]
    section = [{ normal = "x", at = 1 }, { normal = "z", at = 0.33, x_min = 0.1, x_max = 0.7 }]
    )toml");
  const Readings readings = readings_at_end(setup);
  for (int n = 0; n <= 40; ++n) EXPECT_LT(distance(readings.line_points[n].velocity, {n / 20.0, 0, n / 40.0}), 1e-12);
  EXPECT_NEAR(readings.flow_rates[0], 2, 1e-12);
  EXPECT_NEAR(readings.flow_rates[1], 0.3, 1e-12);
}

TEST(Readings, TakeNothingFromInsideAnObstacle) {
  Simulation simulation(MPI_COMM_WORLD, parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [24, 20] }
    boundary = { x = "periodic", y = "wall" }
    fluid = { density = 1, viscosity = 0.1 }
    obstacle = [{ shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 } }]
    time = { end = 1 }
    )toml"));
  SimulationState& state = simulation.state();
  for_each_index(state.grid.owned(), [&](const Cell& cell) {
    const Vector x = state.grid.domain().center(cell);
    state.flow.pressure(cell) = distance(x, {0.5, 0.5, 0}) < 0.2 ? 1e6 : x[0] + (3 * x[1]);
  });
  std::vector<Vector> points(24);
  for (int n = 0; n < 24; ++n) points[n] = {0.5 + (0.2 * std::cos(n)), 0.5 + (0.2 * std::sin(n)), 0};
  state.instant.reset();
  const std::vector<PointSample> samples = sample_points(instant_of(state), points);
  for (int n = 0; n < 24; ++n) EXPECT_NEAR(samples[n].pressure, points[n][0] + (3 * points[n][1]), 1e-9);
  EXPECT_EQ(samples[0].solid_id, 0);
  EXPECT_EQ(sample_points(instant_of(state), std::vector<Vector>{{1.5, 0.5, 0}})[0].solid_id, -1);
}

TEST(Readings, FollowAShearedDiscAndItsCopyAcrossAPeriodicSide) {
  const Readings readings = readings_at_end(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [2, 1], cells = [80, 44] }
    boundary = { x = "periodic", y = "wall" }
    fluid = { prescribed_velocity = ["y + 0.5", 0] }
    time = { end = 0.8 }
    measure = { deformation = true }
    marker = [{ solid = "disc", at = [0.5, 0.75] }, { solid = "disc_2", at = [0.4, 0.45] }]
    probe = [{ at = [0.5, 0.745] }, { at = [0.5, 0.755] }, { at = [1.3, 0.5] }, { at = [0.3, 1] }]
    [[solid]]
    name = "disc"
    shape = { type = "disc", center = [0.5, 0.5], radius = 0.25 }
    copies = { counts = [2, 1], spacing = [1, 0] }
    )toml"));
  EXPECT_LT(distance(marker(readings, 0).position, {1.5, 0.75, 0}), 1e-6);
  EXPECT_LT(distance(marker(readings, 1).position, {2.5, 0.75, 0}), 1e-6);
  EXPECT_LT(distance(marker(readings, 2).position, {2.16, 0.45, 0}), 1e-6);
  EXPECT_LT(distance(marker(readings, 1).velocity, {1.25, 0, 0}), 1e-6);
  EXPECT_THAT(
      readings.probes,
      testing::ElementsAre(testing::Field(&PointSample::solid_id, 2), testing::Field(&PointSample::solid_id, 0),
                           testing::Field(&PointSample::solid_id, 1), testing::Field(&PointSample::solid_id, 0)));
  EXPECT_NEAR(readings.probes[3].velocity[0], 1.5, 1e-12);
  // A shear γ stretches by √(1 + γ²/4) ± γ/2, and turns the material by −atan(γ/2).
  const double mean = std::hypot(1, 0.4);
  for (const int body : {0, 1}) {
    const BodyForm found = form(readings, body);
    EXPECT_LT(distance(found.half_axes, {0.25 * (mean + 0.4), 0.25 * (mean - 0.4), 0}), 0.025 / 10);
    EXPECT_NEAR(found.taylor, 0.4 / mean, 0.005);
    EXPECT_NEAR(std::atan2(found.axes[0][1], found.axes[0][0]), std::atan(1 / 0.4) / 2, 0.005);
    EXPECT_NEAR(found.rotation[2], -std::atan(0.4), 1e-6);
  }
}

/// A bar bends in a vortex whose circles turn at the rate 1 + 8r². The markers are on its tip and on a corner.
double error_of_bent_bar(int cells) {
  const Case setup = parse_case(fmt::format(R"toml(
    domain = {{ lower = [-0.5, -0.5], upper = [0.5, 0.5], cells = [{0}, {0}] }}
    boundary = {{ x = "periodic", y = "periodic" }}
    fluid = {{ prescribed_velocity = ["-y*(1 + 8*(x^2 + y^2))", "x*(1 + 8*(x^2 + y^2))"] }}
    time = {{ end = 0.4 }}
    solid = [{{ name = "bar", shape = {{ type = "box", center = [0, 0], size = [0.6, 0.2] }} }}]
    marker = [{{ solid = "bar", at = [0.3, 0] }}, {{ solid = "bar", at = [-0.3, 0.1] }}, {{ solid = "bar", at = [0.1, 0] }}]
    )toml",
                                            cells));
  const Readings readings = readings_at_end(setup);
  double error = 0;
  for (int n = 0; n < 3; ++n) {
    const Vector start = setup.measurements->markers[n].reference;
    const double angle = std::atan2(start[1], start[0]) + (0.4 * (1 + (8 * squared_norm(start))));
    error = std::max(
        error, distance(marker(readings, n).position, scaled(norm(start), {std::cos(angle), std::sin(angle), 0})));
  }
  return error;
}

TEST(Readings, TrackTheSurfaceOfABendingBar) {
  const double coarse = error_of_bent_bar(32);
  const double fine = error_of_bent_bar(96);
  RecordProperty("errors", fmt::format("{} {}", coarse, fine));
  EXPECT_LT(fine, 0.25 / 96);
  EXPECT_GT(coarse / fine, 3);
}

TEST(Readings, TurnWithAnEllipsoid) {
  const Readings readings = readings_at_end(parse_case(R"toml(
    domain = { lower = [-0.5, -0.5, -0.5], upper = [0.5, 0.5, 0.5], cells = [28, 26, 24] }
    boundary = { x = "periodic", y = "periodic", z = "periodic" }
    fluid = { prescribed_velocity = ["2*z - 2*y", "2*x - z", "y - 2*x"] }
    time = { end = 0.1 }
    solid = [{ name = "egg", shape = { type = "ellipsoid", center = [0, 0, 0], radii = [0.21, 0.28, 0.15] } }]
    marker = [{ solid = "egg", at = [0, 0.28, 0] }]
    measure = { deformation = true }
    )toml"));
  const auto turned = [axis = normalized({1, 2, 2})](const Vector& x) {  // Rodrigues' formula
    return moved(moved(x, std::sin(0.3), cross(axis, x)), 1 - std::cos(0.3), cross(axis, cross(axis, x)));
  };
  const Vector tip = turned({0, 0.28, 0});
  EXPECT_LT(distance(marker(readings, 0).position, tip), 1e-4);
  EXPECT_LT(distance(marker(readings, 0).velocity, cross({1, 2, 2}, tip)), 3e-4);
  const BodyForm found = form(readings, 0);
  EXPECT_LT(distance(found.rotation, {0.1, 0.2, 0.2}), 1e-4);
  EXPECT_LT(distance(found.half_axes, {0.28, 0.21, 0.15}), 0.2 / 24);
  EXPECT_LT(distance(found.axes[0], turned({0, 1, 0})), 0.01);
  EXPECT_LT(distance(found.axes[2], turned({0, 0, 1})), 0.01);
}

TEST(Readings, FollowALayerOnAWallThroughSeveralPeriods) {
  const Readings readings = readings_at_end(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [0.5, 1], cells = [12, 24] }
    boundary = { x = "periodic", y = "wall" }
    fluid = { prescribed_velocity = ["3*y", 0] }
    time = { end = 1 }
    solid = [{ name = "gel", shape = { type = "layer", axis = "y", from = 0, to = 0.4 } }]
    marker = [{ solid = "gel", at = [0.1, 0.4] }, { solid = "gel", at = [0, 0] }]
    measure = { deformation = true }
    )toml"));
  EXPECT_LT(distance(marker(readings, 0).position, {1.3, 0.4, 0}), 1e-6);
  EXPECT_LT(distance(marker(readings, 1).position, {0, 0, 0}), 1e-6);
  EXPECT_LT(distance(form(readings, 0).half_axes, {0.2, 0, 0}), 0.1 / 24);
  EXPECT_EQ(form(readings, 0).axes[0], (Vector{0, 1, 0}));
  EXPECT_NEAR(form(readings, 0).rotation[2], -std::atan(1.5), 1e-6);
}

TEST(Measurements, AreAbsentUnlessAskedForOrImplied) {
  EXPECT_EQ(shipped_case("disc_in_vortex").measurements, nullptr);
  const std::vector<std::string> channel{
      R"(boundary={y="wall",x_low={type="inflow",velocity=[1,0]},x_high="outflow"})"};
  const Case open = shipped_case("taylor_green", channel);
  ASSERT_NE(open.measurements, nullptr);
  EXPECT_THAT(open.measurements->sections,
              testing::ElementsAre(testing::Field(&Section::name, "x_low"), testing::Field(&Section::name, "x_high")));
  EXPECT_THAT(open.text, testing::Not(HasSubstr("measure")));
  EXPECT_EQ(shipped_case("taylor_green", {channel[0], "measure.flow_rate=false"}).measurements, nullptr);
}

TEST(Measurements, MistakesAreNamed) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"probe=[{at=[0.5,1.5]}]", "expected y within the domain"},
      {"probe=[{name='a',at=[0,0]},{name='a',at=[0,0]}]", "already named 'a'"},
      {"line=[{from=[0,0],to=[0,0]}]", "line[1].to"},
      {"line=[{from=[0,0],to=[1,1],points=1}]", "from 2 to"},
      {"marker=[{solid='dics',at=[0.6,0.5]}]", "no solid is named 'dics'"},
      {"marker=[{solid='disc',at=[0.1,0.1]}]", "outside it"},
      {"section=[{normal='z',at=0}]", "unknown value 'z'"},
      {"section=[{normal='x',at=0,x_min=0}]", "x_min"},
      {"section=[{normal='x',at=0,y_min=0.5,y_max=0.2}]", "expected y_min below y_max"},
      {"section=[{name='x_low',normal='x',at=0}]", "name of a side"},
      {"measure.flow_rate=true", "no side is open"}};
  for (const auto& [setting, message] : mistakes) {
    const Error error = failure_of([&text = setting] { return shipped_case("disc_in_cavity", {text}); });
    EXPECT_EQ(error.status(), Status::bad_input) << setting;
    EXPECT_THAT(error.what(), HasSubstr(message));
  }
}

}  // namespace
}  // namespace refmap::internal
