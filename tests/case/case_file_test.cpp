#include "refmap/case/case_file.hpp"

#include <gmock/gmock.h>

#include <numbers>
#include <set>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

constexpr const char* small_case = R"([domain]
lower = [0, -1]
upper = [2, 1]
cells = [24, 20]
[fluid]
density = 3
viscosity = 0.1
[[solid]]
shape = { type = "disc", center = [1, 0.25], radius = 0.5 }
shear_modulus = 2
[time]
end = 5
)";

std::filesystem::path inputs() { return std::filesystem::path(REFMAP_SOURCE_DIR) / "inputs"; }

Case small_with(const std::vector<std::string>& overrides) { return parse_case(small_case, "a/small.toml", overrides); }

std::string mistakes_in(const std::string& text, const std::vector<std::string>& overrides = {}) {
  try {
    return "accepted: " + parse_case(text, "bad.toml", overrides).text;
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
}

TEST(CaseFile, FillsInDefaults) {
  const Case read = small_with({});
  EXPECT_THAT(read.domain.lower, ElementsAre(0, -1, 0));
  EXPECT_THAT(read.domain.upper, ElementsAre(2, 1, 1));
  EXPECT_THAT(read.domain.cells, ElementsAre(24, 20, 1));
  EXPECT_EQ(read.sides[1][1].type, SideType::wall);
  EXPECT_TRUE(is_zero(read.fluid.velocity));
  ASSERT_EQ(read.solids.size(), 1);
  EXPECT_EQ(read.solids[0].name, "solid1");
  EXPECT_EQ(read.solids[0].density, 3);
  EXPECT_EQ(read.solids[0].viscosity.most, 0);
  EXPECT_DOUBLE_EQ(read.solids[0].shape->level({1, 0.25, 0}), -0.5);
  EXPECT_EQ(read.output.fields_every, 0.5);
  EXPECT_EQ(read.output.diagnostics_every, 0.05);
  EXPECT_EQ(read.output.directory, "output/small");
  EXPECT_EQ(read.output.fields.size(), 7);
}

TEST(CaseFile, OneSideOverridesItsAxis) {
  const Case read = small_with({"boundary.x=periodic", "boundary.y=slip", R"(boundary.y_high={velocity=["2*t", 0]})"});
  EXPECT_THAT(read.domain.periodic, ElementsAre(true, false, false));
  EXPECT_EQ(read.sides[1][0].type, SideType::slip);
  EXPECT_EQ(read.sides[1][1].type, SideType::wall);
  EXPECT_EQ(read.sides[1][1].velocity[0]({}, 3), 6);
}

TEST(CaseFile, ReadsForcesAndRepellingSides) {
  const Case read =
      small_with({"forcing.gravity=[0, -2]", "forcing.body_force=['y*t', 0]", "boundary.x_low.repel=false"});
  EXPECT_THAT(read.forcing.gravity, ElementsAre(0, -2, 0));
  EXPECT_EQ(read.forcing.body_force[0]({0, 2, 0}, 3), 6);
  EXPECT_FALSE(read.sides[0][0].repels);
  EXPECT_TRUE(read.sides[0][1].repels);
  for (const std::string key : {"forcing.gravity", "forcing.body_force"}) {
    EXPECT_THAT(mistakes_in(small_case, {"fluid.prescribed_velocity=[1, 0]", key + "=[0, 1]"}),
                HasSubstr(key + ": no force can act"));
  }
}

TEST(CaseFile, OverridesReachConstantsAndBodies) {
  const Case read = small_with({"constants.a=2*b", "constants.b=c/4", "constants.c=pi", "solid.solid1.shear_modulus=a",
                                "solid.solid1.shape={type='box', center=[1, 0], size=[1, 0.5]}", "time.max_steps=1e3"});
  EXPECT_EQ(read.solids[0].shear_modulus.most, std::numbers::pi / 2);
  EXPECT_DOUBLE_EQ(read.solids[0].shape->level({1, 0.5, 0}), 0.25);
  EXPECT_EQ(read.time.max_steps, 1000);
}

TEST(CaseFile, TextReadsBackExactly) {
  const Case first = small_with({"time.end=1/3", "fluid.viscosity=1.2345678901234567e-20", R"(title='a "b" \ é')"});
  const Case second = parse_case(first.text, "elsewhere.toml");
  EXPECT_THAT(first.text, HasSubstr("end = \"1/3\"\ncfl = 0.5\n"));
  EXPECT_EQ(second.text, first.text);
  EXPECT_EQ(second.title, R"(a "b" \ é)");
  EXPECT_EQ(second.fluid.viscosity, 1.2345678901234567e-20);
  EXPECT_EQ(second.output.fields_every, 1.0 / 3 / 10);
  EXPECT_EQ(second.output.directory, "output/small");
}

TEST(CaseFile, ListsEveryMistakeWithItsLine) {
  std::string text = small_case;
  text.replace(text.find("0.5 }"), 3, "-1");
  EXPECT_EQ(mistakes_in("titel = 'a'\n" + text + "cfl = 2\n", {"fluid.viscocity=1"}),
            "--set: fluid.viscocity: unknown key; did you mean 'viscosity'?\n"
            "bad.toml:1: titel: unknown key; did you mean 'title'?\n"
            "bad.toml:10: solid[1].shape.radius: expected a positive number, found -1\n"
            "bad.toml:14: time.cfl: expected a number above 0 and at most 1, found 2");
  EXPECT_THAT(mistakes_in(""), HasSubstr("bad.toml: time.end: missing"));
  EXPECT_THAT(mistakes_in("\n[time\n"), StartsWith("bad.toml:2: not valid TOML"));
  EXPECT_THAT(mistakes_in(text + "[[solid]]\nname = 'solid1'"), HasSubstr("already named 'solid1'"));
}

TEST(CaseFile, RefusesBadValues) {
  const std::map<std::string, std::string> reasons{
      {"boundary.x_low=periodic", "only one side of x is periodic"},
      {"boundary.y_high.velocity=[0, 1]", "expected 0 for the y component"},
      {"boundary.y={type='slip', velocity=[1, 0]}", "only a wall or an inflow has a velocity"},
      {"boundary.x=periodc", "did you mean 'periodic'?"},
      {"boundary.x={type='periodic', repel=true}", "a periodic side cannot repel"},
      {"boundary.x.repel=1", "expected true or false"},
      {"boundary.z=wall", "unknown key"},
      {"constants.a=a+1", "defined by itself"},
      {"constants.x=1", "not x, y, z"},
      {"domain.cells=[3, 8]", "from 4"},
      {"domain.cells=[8.5, 8]", "whole number"},
      {"domain.cells=[8, 8, 8]", "a list of 2 numbers"},
      {"domain.cells=[8, 8", "not a TOML value"},
      {"domain.upper=[2, -1]", "above lower along y"},
      {"fluid.viscosity=nan", "found nan"},
      {"fluid.viscosity=true", "found true"},
      {"fluid.viscosity=x", "unknown name 'x'"},
      {"fluid.velocity=['z', 0]", "unknown name 'z'"},
      {"output.fields=['pressure', 'pressure']", "listed twice"},
      {"solid.solid1.name='a '", "no space at either end"},
      {"solid.solid1.shape.type=sphere", "the domain is 2D"},
      {"solid.solid2.density=1", "no solid is named 'solid2'"},
      {"time.cfl=0", "above 0"},
      {"time.end", "expected KEY=VALUE"},
      {"time.end.value=1", "not a table"},
  };
  for (const auto& [assignment, reason] : reasons) {
    EXPECT_THAT(mistakes_in(small_case, {assignment}),
                AllOf(StartsWith("--set: "), HasSubstr(reason), Not(HasSubstr("\n"))));
  }
}

TEST(CaseFile, ReadsEveryShippedCaseOnEveryRank) {
  for (const auto& file : std::set<std::filesystem::path>(std::filesystem::directory_iterator(inputs()), {})) {
    if (file.extension() != ".toml") continue;
    const Case read = read_case(MPI_COMM_WORLD, file);
    EXPECT_EQ(parse_case(read.text, file).text, read.text);
  }
  const Case sphere = read_case(MPI_COMM_WORLD, inputs() / "sphere_in_vortex.toml");
  EXPECT_EQ(sphere.domain.dim, 3);
  EXPECT_DOUBLE_EQ(sphere.fluid.velocity[0]({0.25, 0, 0.5}, 0), -0.1 * std::numbers::pi);
}

TEST(CaseFile, EveryRankLearnsOfAnUnreadableFile) {
  for (const auto& file : {inputs() / "absent.toml", inputs()}) {
    EXPECT_THAT([&] { return read_case(MPI_COMM_WORLD, file); },
                testing::ThrowsMessage<Error>(HasSubstr("cannot read " + file.string())));
  }
}

}  // namespace
}  // namespace refmap::internal
