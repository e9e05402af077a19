// Copies of a solid, and the bodies that a case may not start with.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>

#include "refmap/case/case_file.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;

using Strings = std::vector<std::string>;

/// A unit square or cube of 100 cells a side, periodic in x, with a line for each solid from line 4 on.
Case case_with(int dim, const Strings& solids, const Strings& overrides = {}) {
  std::string text = dim == 2 ? "domain = { lower = [0, 0], upper = [1, 1], cells = [100, 100] }\n"
                              : "domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [100, 100, 100] }\n";
  text += "boundary.x = 'periodic'\nsolid = [\n";
  for (const std::string& solid : solids) text += "{ shear_modulus = 1, " + solid + " },\n";
  return parse_case(text + "]\nfluid = { density = 1, viscosity = 1 }\ntime.end = 1", "case.toml", overrides);
}

std::string verdict(int dim, const Strings& solids, const Strings& overrides = {}) {
  try {
    case_with(dim, solids, overrides);
    return "accepted";
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
}

std::string disc(const std::string& name, double x, double y, double radius) {
  return fmt::format("name = '{}', shape = {{ type = 'disc', center = [{}, {}], radius = {} }}", name, x, y, radius);
}

std::string shape(const std::string& keys) { return "name = 'a', shape = { " + keys + " }"; }

Vector center_of(const Solid& solid) { return middle_of(solid.shape->bounds()); }

TEST(Copies, FillALatticeWithXFastest) {
  const Case read =
      case_with(2, {disc("a", 0.1, 0.2, 0.05) + ", density = 7, copies = { counts = [3, 2], spacing = [0.1, 0.3] }"});
  ASSERT_EQ(read.solids.size(), 6);
  EXPECT_EQ(read.solids[4].name, "a_5");
  EXPECT_EQ(read.solids[4].density, 7);
  EXPECT_THAT(center_of(read.solids[4]), ElementsAre(DoubleEq(0.2), DoubleEq(0.5), 0));
}

TEST(Copies, AtRandomKeepTheirGapFromBodiesImagesAndWalls) {
  for (const int dim : {2, 3}) {
    const std::string ball = dim == 2 ? "type = 'disc', center = [0, 0.5]" : "type = 'sphere', center = [0, 0.5, 0.5]";
    const double radius = dim == 2 ? 0.025 : 0.06;
    const Case read =
        case_with(dim, {shape(fmt::format("{}, radius = {}", ball, radius)) + ", copies = { count = 120, gap = 0.01 }",
                        "shape = { " + ball + ", radius = 0.2 }"});
    ASSERT_EQ(read.solids.size(), 121);
    double least_gap = 1;
    int crossing = 0;
    for (std::size_t i = 0; i < 120; ++i) {
      const Vector a = center_of(read.solids[i]);
      crossing += std::abs(a[0] - 0.5) > 0.5 - radius ? 1 : 0;
      for (int axis = 1; axis < dim; ++axis) least_gap = std::min(least_gap, 0.5 - radius - std::abs(a[axis] - 0.5));
      for (std::size_t j = i + 1; j <= 120; ++j) {
        const Vector b = center_of(read.solids[j]);
        const double distance = std::hypot(std::remainder(a[0] - b[0], 1), a[1] - b[1], dim == 3 ? a[2] - b[2] : 0);
        least_gap = std::min(least_gap, distance - radius - (j == 120 ? 0.2 : radius));
      }
    }
    EXPECT_NEAR(least_gap, 0.0105, 0.00055);
    EXPECT_GT(crossing, 0);
  }
}

TEST(Copies, AtRandomDependOnTheSeedButNotOnCellsOrOrder) {
  const std::string a = disc("a", 0, 0, 0.03) + ", copies = { count = 9, lower = [0.5, 0], upper = [1, 0.5] }";
  const std::string b = disc("b", 0, 0, 0.04) + ", copies = { count = 9 }";
  const Case first = case_with(2, {a, b});
  const Case swapped = case_with(2, {b, a}, {"domain.cells=[171, 233]"});
  const Case reseeded = case_with(2, {a, b}, {"solid.a.copies.seed=2"});
  const Case reread = parse_case(first.text);
  for (std::size_t n = 0; n < 18; ++n) {
    EXPECT_EQ(center_of(first.solids[n]), center_of(swapped.solids[(n + 9) % 18]));
    EXPECT_EQ(center_of(first.solids[n]), center_of(reread.solids[n]));
  }
  for (std::size_t n = 0; n < 9; ++n) {
    EXPECT_NE(center_of(first.solids[n]), center_of(reseeded.solids[n]));
    EXPECT_NEAR(center_of(first.solids[n])[0], 0.75, 0.22);
    EXPECT_NEAR(center_of(first.solids[n])[1], 0.25, 0.22);
  }
}

TEST(Copies, AreRefusedWithTheCause) {
  const std::map<std::string, std::string> reasons{
      {"count = 50", "of 50 copies of 'a' fit at random"},
      {"count = 1, upper = [1, 0.1]", "does not fit between lower and upper"},
      {"count = 1, upper = [2, 1]", "expected x within the domain"},
      {"count = 1.5", "whole number"},
      {"count = 1, sed = 2", "did you mean 'seed'?"},
      {"spacing = [1, 1]", "expected either count"},
      {"counts = [2, 1], spacing = [0.15, 0]", "'a_2' overlaps 'a_1'"},
      {"counts = [1, 3], spacing = [0, 0.25]", "'a_3' reaches outside the domain, through the side y_high"},
      {"counts = [2000, 2000], spacing = [1, 1]", "at most 1000000 copies"},
  };
  for (const auto& [keys, reason] : reasons) {
    EXPECT_THAT(verdict(2, {disc("a", 0.5, 0.5, 0.1) + ", copies = { " + keys + " }"}), HasSubstr(reason));
  }
  EXPECT_THAT(verdict(2, {disc("a", 0, 0, 0.1) + ", copies.count = 2", disc("a_2", 0.5, 0.5, 0.1)}),
              HasSubstr("already named 'a_2'"));
}

TEST(Placement, RefusesOverlapButNotTouching) {
  EXPECT_EQ(verdict(2, {disc("a", 0.2, 0.2, 0.2), disc("b", 0.5, 0.6, 0.3)}), "accepted");
  EXPECT_THAT(verdict(2, {disc("a", 0.2, 0.2, 0.2), disc("b", 0.5, 0.6, 0.301)}),
              HasSubstr("case.toml:5: solid.b.shape: 'b' overlaps 'a' near (0.3"));
  EXPECT_THAT(verdict(2, {disc("a", 0.5, 0.5, 0.4), disc("b", 0.3, 0.4, 0.03)}), HasSubstr("'b' overlaps 'a'"));
  EXPECT_THAT(verdict(2, {disc("a", 0.05, 0.5, 0.1), disc("b", 0.9, 0.5, 0.1)}), HasSubstr("across a periodic side"));
  EXPECT_THAT(verdict(2, {shape("type = 'box', center = [0.5, 0.5], size = [1.01, 0.2]")}),
              HasSubstr("'a' overlaps its own periodic image"));
}

TEST(Placement, RefusesBodiesOutsideTheDomain) {
  EXPECT_EQ(verdict(2, {disc("a", 0, 0.9, 0.1)}), "accepted");
  EXPECT_THAT(verdict(2, {disc("a", 0, 0.099, 0.1)}), HasSubstr("through the side y_low"));
  EXPECT_THAT(verdict(2, {disc("a", 0.5, 0.5, 1e6)}), HasSubstr("through the side y_low"));
  EXPECT_THAT(verdict(2, {disc("a", 0.5, 2, 0.1)}), HasSubstr("'a' lies outside the domain"));
  EXPECT_THAT(verdict(2, {disc("a", 5, 0.5, 0.1)}), HasSubstr("'a' lies outside the domain"));
}

TEST(Placement, NamesTheCellsThatResolveAThinBody) {
  const std::string plate = shape("type = 'box', center = [0.5, 0.5], size = [0.8, 0.025]");
  EXPECT_THAT(verdict(2, {plate}),
              AllOf(HasSubstr("'a' is too thin for the grid: 2.5 cells"), HasSubstr("[160, 160]")));
  EXPECT_EQ(verdict(2, {plate}, {"domain.cells=[8, 160]"}), "accepted");
  EXPECT_THAT(verdict(2, {disc("a", 0.5, 0.5, 1e-12)}), HasSubstr("no grid resolves it"));
  EXPECT_THAT(verdict(2, {disc("a", 0.5, 0.5, 0.001)}), HasSubstr("[2000, 2000]"));
  EXPECT_THAT(verdict(3, {shape("type = 'box', center = [0.5, 0.5, 0.5], size = [0.9, 0.9, 0.002]")},
                      {"domain.cells=[1024, 1024, 1024]"}),
              HasSubstr("[2000, 2000, 2000]"));
}

TEST(Placement, CornersAreNotThin) {
  for (const char* keys : {
           "type = 'box', center = [0.5, 0.5], size = [0.5, 0.041], rotation = 17",
           "type = 'polygon', points = [[0.1, 0.4], [0.9, 0.5], [0.1, 0.6]]",
           "type = 'ellipse', center = [0.5, 0.5], radii = [0.3, 0.06], rotation = 40",
           "type = 'difference', shapes = [{ type = 'disc', center = [0.5, 0.5], radius = 0.3 }, "
           "{ type = 'disc', center = [0.65, 0.5], radius = 0.25 }]",
       }) {
    EXPECT_EQ(verdict(2, {shape(keys)}), "accepted") << keys;
  }
  EXPECT_EQ(
      verdict(3, {shape("type = 'box', center = [0.5, 0.5, 0.5], size = [0.4, 0.3, 0.05], rotation = [10, 20, 30]")}),
      "accepted");
  EXPECT_THAT(verdict(2, {shape("type = 'polygon', points = [[0.5, 0.5], [0.53, 0.5], [0.51, 0.52]]")}),
              HasSubstr("too thin"));
}

TEST(Placement, AcceptsTheTipsOfAStarOnEveryGrid) {
  const std::string star =
      "type='polygon',points=[[0.70005,0.22047],[0.64075,0.43469],[0.84734,0.51672],"
      "[0.62528,0.52652],[0.61110,0.74835],[0.53315,0.54019],[0.31781,0.59525],[0.49169,0.45679],"
      "[0.37278,0.26900],[0.55819,0.39159]]";
  for (const char* cells : {"domain.cells=[64,64]", "domain.cells=[128,128]", "domain.cells=[256,256]"})
    EXPECT_EQ(verdict(2, {shape(star)}, {cells}), "accepted") << cells;
}

TEST(Placement, FindsThinLimbsNecksAndShellsOnLargeBodies) {
  for (const int dim : {2, 3}) {
    const auto point = [&](double x, double y) { return fmt::format("[{}, {}{}]", x, y, dim == 3 ? ", 0.5" : ""); };
    const auto ball = [&](double x, double y, double radius) {
      return fmt::format("{{ type = '{}', center = {}, radius = {} }}", dim == 3 ? "sphere" : "disc", point(x, y),
                         radius);
    };
    const auto verdict_on = [&](const std::string& type, const std::string& first, const std::string& second) {
      return verdict(dim, {shape(fmt::format("type = '{}', shapes = [{}, {}]", type, first, second))},
                     {dim == 3 ? "domain.cells=[1000, 1000, 1000]" : "domain.cells=[1000, 1000]"});
    };
    const std::string limb =
        fmt::format("{{ type = 'capsule', from = {}, to = {}, radius = 0.001 }}", point(0.4, 0.5), point(0.72, 0.6));
    EXPECT_THAT(verdict_on("union", ball(0.4, 0.5, 0.3), limb), HasSubstr(": 2 cells thick"));
    EXPECT_THAT(verdict_on("difference", ball(0.5, 0.5, 0.3), ball(0.5, 0.5, 0.297)), HasSubstr(": 3 cells thick"));
    // Two balls that meet in a circle of diameter 0.003
    const double distance = std::sqrt((0.1 * 0.1) - (0.0015 * 0.0015)) + std::sqrt((0.05 * 0.05) - (0.0015 * 0.0015));
    EXPECT_THAT(verdict_on("union", ball(0.3, 0.4, 0.1), ball(0.3 + (0.8 * distance), 0.4 + (0.6 * distance), 0.05)),
                testing::ContainsRegex(": 3(\\.0[12])? cells thick"));  // a groove this narrow is measured to 1 %
    EXPECT_EQ(verdict_on("union", ball(0.3, 0.4, 0.1), ball(0.449, 0.4, 0.05)), "accepted");
  }
}

TEST(Placement, EndlessBodiesPassThroughSidesButNotThroughBodies) {
  const auto rod = [](const std::string& axis, double z) {
    return fmt::format("shape = {{ type = 'cylinder', center = [0.5, 0.5, {}], radius = 0.1, axis = '{}' }}", z, axis);
  };
  EXPECT_EQ(verdict(3, {rod("x", 0.3), rod("y", 0.5)}), "accepted");
  EXPECT_THAT(verdict(3, {rod("x", 0.3), rod("y", 0.49)}), HasSubstr("'solid2' overlaps 'solid1'"));
  EXPECT_EQ(case_with(3, {rod("x", 0) + ", copies.count = 4"}).solids.size(), 4);
}

}  // namespace
}  // namespace refmap::internal
