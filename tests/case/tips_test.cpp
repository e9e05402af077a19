// Tips that are too thin for the grid, and the memory of sampled shapes.
#include <gmock/gmock.h>

#include <regex>

#include "geometry/shape_files.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/run/check.hpp"
#include "refmap/run/footprint.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

constexpr double cell = 1.0 / 64;

/// A box from x = −0.25 to 0, with a cusp whose half thickness is `half`·(1 − x)².
std::string cusp(double half) {
  std::string points = fmt::format("[-0.25,{}],[-0.25,{}]", half, -half);
  for (int n = -25; n <= 25; ++n) {
    const double to_tip = n / 25.0;
    points += fmt::format(",[{},{}]", 1 - std::abs(to_tip), half * to_tip * std::abs(to_tip));
  }
  return "type='polygon', points=[" + points + "]";
}

Case stream_past(int dim, bool is_body, const std::string& shape, const std::filesystem::path& folder = ".") {
  const std::vector<std::string> deep{"domain={lower=[-0.5,-0.25,0],upper=[1.25,0.25,0.5],cells=[112,32,32]}",
                                      "boundary.z=periodic", "fluid.velocity=[1,0,0]"};
  return parse_case(fmt::format(R"(
    domain = {{ lower = [-0.5, -0.25], upper = [1.25, 0.25], cells = [112, 32] }}
    boundary = {{ x = "periodic", y = "slip" }}
    fluid = {{ density = 1, viscosity = 0.01, velocity = [1, 0] }}
    time.end = 0.05
    {} shape = {{ {} }} }}])",
                                is_body ? "solid = [{ shear_modulus = 1," : "obstacle = [{", shape),
                    folder / "case.toml", dim == 3 ? deep : std::vector<std::string>{});
}

const Shape& shape_of(const Case& setup) {
  return setup.solids.empty() ? *setup.obstacles.at(0).shape : *setup.solids[0].shape;
}

/// The cut lies 7/8 of the least thickness beyond the place that has it.
double exact_cut(bool is_body) {
  const double least = (is_body ? 4 : 1.75) * cell;
  return 1 - std::sqrt(least / 0.2) + (0.875 * least);
}

void expect_cut_at(const Case& setup, double x) {
  const double z = setup.domain.dim == 3 ? 0.25 : 0;
  EXPECT_LT(shape_of(setup).level({x - cell, 0, z}), 0);
  for (int n = 1; n < 40; ++n) EXPECT_GT(shape_of(setup).level({x + (n * cell), 0, z}), 0) << n;
}

double reported_length(const Case& setup) {
  const std::string report = check_report(setup, 1);
  std::smatch found;
  return std::regex_search(report, found, std::regex("is trimmed .* by ([0-9.]+) \\(")) ? std::stod(found[1]) : 0;
}

TEST(LongTips, ACuspIsCutWhereItGetsTooThinAndCheckSaysByHowMuch) {
  for (const bool is_body : {false, true}) {
    for (const auto& [dim, ends] : {std::pair{2, ""}, {3, ""}, {3, ", from=0.15, to=0.35"}}) {
      SCOPED_TRACE(fmt::format("{}D{}, body: {}", dim, ends, is_body));
      const Case setup = stream_past(dim, is_body, cusp(0.1) + ends);
      expect_cut_at(setup, exact_cut(is_body));
      EXPECT_NEAR(reported_length(setup), 1 - exact_cut(is_body), cell);
      // Away from the cut nothing changes, not even at a corner.
      EXPECT_NEAR(shape_of(setup).level({-0.253, 0.104, dim == 3 ? 0.25 : 0}), 0.005, 1e-12);
    }
  }
}

TEST(Tips, ASampledCuspIsCutToo) {
  const std::string formula =
      "type='expression', formula='max(abs(y - 0.003) - 0.1*(1 - max(x, 0))^2, abs(x - 0.375) - 0.625)', "
      "lower=[-0.3,-0.2], upper=[1.1,0.2]";
  expect_cut_at(stream_past(2, true, formula), exact_cut(true));
}

TEST(Tips, AShapeThatIsThinAsAWholeIsRefused) {
  for (const auto& [is_body, half] : {std::pair{true, 1.9}, {true, 2.1}, {false, 0.8}}) {
    const std::string shape = cusp(half * cell);
    EXPECT_THAT(failure_of([&, body = is_body] { return stream_past(2, body, shape); }).what(), HasSubstr("too thin"));
  }
}

TEST(Tips, ATipDoesNotExcuseALimbOrANeck) {
  const auto refusal_with = [](const std::string& parts) {
    const std::string shape = "type='union', shapes=[{" + cusp(0.1) + "}, " + parts + "]";
    return std::string(failure_of([&] { return stream_past(2, true, shape); }).what());
  };
  const std::string limb = "{type='box', center=[-0.3,0], size=[0.3,0.04]}";
  EXPECT_THAT(refusal_with(limb), HasSubstr("too thin"));
  EXPECT_THAT(refusal_with(limb + ", {type='box', center=[-0.45,0], size=[0.1,0.2]}"), HasSubstr("too thin"));
}

TEST(RanksTips, ATrimmedBodyDriftsWithTheVolumeThatIsLeft) {
  const Case setup = stream_past(2, true, cusp(0.1));
  const auto rows = history_of(setup, 1);
  const double area = 0.05 + (0.2 / 3 * (1 - std::pow(1 - exact_cut(true), 3)));
  for (const Diagnostics& row : rows) EXPECT_NEAR(row.bodies.at(0).volume, area, 0.03 * area);
  EXPECT_NEAR(rows[1].bodies[0].centroid[0] - rows[0].bodies[0].centroid[0], 0.05, 0.05 * cell);
  expect_same_across_checkpoint(setup, 1e-7);
}

TEST(ShapeMemory, IsPredictedOnceForAMesh) {
  const ScratchFolder folder;
  folder.write("box.stl", binary_stl(box_mesh({0, -0.125, 0.125}, {0.25, 0.125, 0.375})));
  const Case meshed = stream_past(3, false, "type='stl', file='box.stl'", folder.path());
  const Partition partition(meshed.domain, {2, 1, 1});
  const double with_mesh = predict_memory(meshed, partition).all_ranks;
  const double without =
      predict_memory(stream_past(3, false, "type='box', center=[0,0,0.25], size=[0.25,0.25,0.25]"), partition)
          .all_ranks;
  EXPECT_NEAR(with_mesh - without, 8 * 45 * 45 * 45, 1);  // 33 samples along each edge, and 6 beyond each end
}

}  // namespace
}  // namespace refmap::internal
