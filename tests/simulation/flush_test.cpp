// Vessels that end on a side of the domain, and inflow that obstacles cover.
#include <gmock/gmock.h>

#include "geometry/shape_files.hpp"
#include "refmap/measure/readings.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

using Strings = std::vector<std::string>;

Case duct(const std::string& obstacle, Strings overrides = {}, const std::filesystem::path& folder = ".") {
  overrides.push_back("obstacle=[{" + obstacle + "}]");
  return parse_case(R"toml(
    domain = { lower = [0, 0], upper = [2, 1], cells = [24, 32] }
    boundary = { x_low = { type = "inflow", velocity = ["max(0, 25*(y - 0.3)*(0.7 - y))", 0] }, x_high = "outflow" }
    fluid = { density = 1, viscosity = 0.1 }
    time.end = 0.05)toml",
                    folder / "case.toml", overrides);
}

std::vector<double> flow_rates(const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  return take_readings(simulation).flow_rates;
}

std::string inside_box(double length) {
  return fmt::format("invert=true, shape={{type='box', center=[1,0.5], size=[{},0.4]}}", length);
}

std::string bored_block(double block_length) {
  return fmt::format(
      "shape={{type='difference', shapes=[{{type='box', center=[1,0.5], size=[{},1.5]}}, "
      "{{type='box', center=[1,0.5], size=[2,0.4]}}]}}",
      block_length);
}

TEST(FlushVessel, CarriesItsInflow) {
  const double of_long_duct = flow_rates(duct(inside_box(3))).at(0);
  EXPECT_NEAR(of_long_duct, 0.2667, 0.001);
  for (const std::string& obstacle :
       {inside_box(2), inside_box(1.999), bored_block(2), bored_block(3),
        std::string("invert=true, shape={type='polygon', points=[[0,0.3],[2,0.3],[2,0.7],[0,0.7]]}")}) {
    EXPECT_THAT(flow_rates(duct(obstacle)), ElementsAre(DoubleNear(of_long_duct, 1e-8), DoubleNear(of_long_duct, 1e-8)))
        << obstacle;
  }
}

TEST(FlushVessel, MayMeetTheSideAtASlant) {
  EXPECT_THAT(flow_rates(duct("invert=true, shape={type='polygon', points=[[0,0.3],[2,0.1],[2,0.4],[0,0.7]]}")),
              ElementsAre(DoubleNear(0.2667, 0.001), DoubleNear(0.2667, 0.001)));
}

TEST(FlushVessel, HasPoiseuillesFlowBetweenPeriodicSides) {
  const Strings periodic{"boundary={x='periodic'}", "forcing.pressure_gradient=[-5,0]", "time.end=1.5",
                         "section=[{normal='x',at=0}]"};
  const double of_long_duct = flow_rates(duct(inside_box(3), periodic)).at(0);
  EXPECT_NEAR(of_long_duct, 0.2667, 0.004);  // G h³/(12 μ)
  for (const std::string& obstacle : {inside_box(2), bored_block(2)})
    EXPECT_NEAR(flow_rates(duct(obstacle, periodic)).at(0), of_long_duct, 1e-8) << obstacle;
}

TEST(FlushVessel, KeepsTheFaceOfAStepOnAPeriodicSide) {
  const Case setup = duct("shape={type='box', center=[1.5,0], size=[1,1]}", {"boundary={x='periodic'}"});
  for (const double x : {-0.04, 0.0, 0.04}) EXPECT_NEAR(setup.obstacles[0].shape->level({x, 0.2, 0}), x, 1e-12);
}

TEST(FlushVessel, MayEndOnSeveralSidesAtOnce) {
  const Case setup = duct("invert=true, shape={type='box', center=[1,0.5,0.25], size=[2,0.4,0.5]}",
                          {"domain={lower=[0,0,0],upper=[2,1,0.5],cells=[12,32,6]}", "boundary.z=periodic",
                           "boundary.x_low.velocity=[1,0,0]"});
  EXPECT_THAT(flow_rates(setup), ElementsAre(DoubleNear(0.2, 1e-8), DoubleNear(0.2, 1e-8)));
}

/// Along x from 0 to 1, without ends.
Mesh open_tube(double radius) {
  constexpr int sectors = 96;
  const auto point = [&](double x, int n) {
    return Vector{x, radius * std::cos(2 * pi * n / sectors), radius * std::sin(2 * pi * n / sectors)};
  };
  Mesh mesh;
  for (int n = 0; n < sectors; ++n) {
    mesh.push_back({point(0, n), point(0, n + 1), point(1, n + 1)});
    mesh.push_back({point(0, n), point(1, n + 1), point(1, n)});
  }
  return mesh;
}

TEST(RanksFlushVessel, APipeCarriesItsInflow) {
  const ScratchFolder folder;
  folder.write("tube.stl", binary_stl(open_tube(0.4)));
  for (const std::string shape :
       {"type='cylinder', center=[0.5,0,0], radius=0.4, axis='x', length=1", "type='stl', file='tube.stl'"}) {
    const Case setup = duct("invert=true, shape={" + shape + "}",
                            {"domain={lower=[0,-0.5,-0.5],upper=[1,0.5,0.5],cells=[12,20,20]}", "time.end=0.02",
                             "boundary.x_low.velocity=['max(0, 1 - (y^2 + z^2)/0.16)',0,0]"},
                            folder.path());
    const auto exact = DoubleNear(pi * 0.16 / 2, 0.002);
    EXPECT_THAT(flow_rates(setup), ElementsAre(exact, exact)) << shape;
    expect_same_across_checkpoint(setup, 1e-7);
  }
}

TEST(CoveredInflow, IsRefusedIfAStreamCannotEnter) {
  const auto refusal = [](const std::string& obstacle, const std::string& speed) {
    const Error error = failure_of([&] { return duct(obstacle, {"boundary.x_low.velocity=['" + speed + "',0]"}); });
    EXPECT_EQ(error.status(), Status::bad_input);
    return std::string(error.what());
  };
  EXPECT_THAT(refusal(inside_box(1.9), "1"), HasSubstr("boundary.x_low: obstacles cover the whole inflow"));
  EXPECT_THAT(refusal(inside_box(1.9), "t > 0.04999"), HasSubstr("obstacles cover the whole inflow"));
  EXPECT_THAT(refusal(inside_box(2), "abs(y - 0.5) < 0.1 || y > 0.97"),
              HasSubstr("obstacles cover all of the inflow around (0, 0.9844)"));
}

TEST(CoveredInflow, EntersThroughTheOpenPartAndSaysSo) {
  const Case step = duct("shape={type='box', center=[0.5,0], size=[1,0.5]}", {"boundary.x_low.velocity=[1,0]"});
  EXPECT_THAT(step.shapes.notes, ElementsAre(HasSubstr("obstacles cover 25 % of the inflow at x_low")));
  EXPECT_THAT(flow_rates(step), ElementsAre(DoubleNear(0.75, 1e-6), DoubleNear(0.75, 1e-6)));
  EXPECT_THAT(duct(inside_box(2)).shapes.notes, testing::IsEmpty());
}

}  // namespace
}  // namespace refmap::internal
