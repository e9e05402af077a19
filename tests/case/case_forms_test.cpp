// Case files and tables as people save them, and as they get them wrong.
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include "refmap/case/case_file.hpp"
#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

using Edits = std::vector<std::pair<std::string, std::string>>;

constexpr const char* clean_case = R"toml(title = "Gelée"
[constants]
Re = 10
[domain]
lower = [0, 0]
upper = [2, 1]
cells = [64, 32]
[boundary]
x_low = { type = "inflow", velocity = ["y*(1 - y)", 0] }
x_high = "outflow"
y = { type = "wall", repel = false }
[fluid]
density = 1
viscosity = "1/Re"
[[obstacle]]
name = "Post"
shape = { type = "box", center = [1.6, 0.5], size = [0.2, 0.2] }
[[solid]]
name = "Gel"
shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 }
shear_modulus = 2
material = "neo_hookean"
[[solid.anchor]]
region = { type = "layer", axis = "x", from = 0.4, to = 0.6 }
displacement = [0, "t/10"]
[time]
end = 2
[[probe]]
at = [1, 0.5]
[numerics]
viscosity = "stabilized"
)toml";

std::string edited(const Edits& edits) {
  std::string text = clean_case;
  for (const auto& [from, to] : edits) {
    EXPECT_THAT(text, HasSubstr(from));
    replace_all(text, from, to);
  }
  return text;
}

/// The case as a run would store it, or else its mistakes.
std::string outcome(const std::string& text, const std::vector<std::string>& overrides = {}) {
  try {
    return parse_case(text, "a.toml", overrides).text;
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
}

/// A text as each kind of editor saves it in UTF-8.
std::vector<std::string> forms_of(const std::string& text) {
  std::vector<std::string> forms{text, "\xEF\xBB\xBF" + text, text + "\x1A"};
  for (const char* line_end : {"\r\n", "\r"}) replace_all(forms.emplace_back(text), "\n", line_end);
  return forms;
}

/// A text in Latin-1 as UTF-16 of either byte order, with and without a mark.
std::vector<std::string> wide_forms_of(const std::string& latin) {
  std::string little;
  std::string big;
  for (const char byte : latin) {
    little += {byte, '\0'};
    big += {'\0', byte};
  }
  return {little, big, "\xFF\xFE" + little, "\xFE\xFF" + big};
}

TEST(CaseForms, EveryFormOfUtf8GivesTheCleanCase) {
  const std::string clean = outcome(clean_case);
  EXPECT_THAT(clean, StartsWith("title = \"Gelée\""));
  for (const std::string& bytes : forms_of(clean_case)) EXPECT_EQ(outcome(bytes), clean);
}

TEST(CaseForms, OtherEncodingsAreRefusedWithTheCure) {
  for (const std::string& bytes : wide_forms_of(edited({{"é", "\xE9"}})))
    EXPECT_THAT(outcome(bytes), AllOf(HasSubstr("UTF-16"), HasSubstr("save it as UTF-8")));
  const std::string cure = ": this line or the next is not UTF-8; save the file as UTF-8";
  EXPECT_EQ(outcome(edited({{"é", "\xE9"}})), "a.toml:1" + cure);
  EXPECT_EQ(outcome(edited({{"end = 2", "end = 2 # \xC3\xE5\xEB\xFC"}})), "a.toml:27" + cure);
  EXPECT_EQ(outcome(edited({{"[time]", "\xA0[time]"}})), "a.toml:25" + cure);
}

// Resuming reads the stored case again.
TEST(CaseForms, TheStoredCaseIsUtf8WhateverTheFileIsCalled) {
  const std::string stored = parse_case(edited({{"title = \"Gelée\"", ""}}), "gel\xE9.toml").text;
  EXPECT_THAT(outcome(stored), StartsWith("title"));
}

TEST(CaseForms, BytesOutsideATablesNumbersDoNotMatter) {
  const ScratchFolder folder;
  int number = 0;
  const auto points_in = [&](const std::string& bytes) {
    const std::string name = std::to_string(++number);
    folder.write(name, bytes);
    return read_point_file(folder.path() / name);
  };
  for (const std::string& word : {std::string("µm"), std::string("\xB5m"), std::string("\xFF\0\xEC", 3)}) {
    const std::string text = fmt::format("Contour en {0}\n\nx ({0});y;name\n-;-\n0,5;-1;{0}\n;\n2;3,25\n{0}\n", word);
    for (const std::string& bytes : forms_of(text))
      EXPECT_THAT(points_in(bytes), ElementsAre(Vector{0.5, -1, 0}, Vector{2, 3.25, 0})) << number;
  }
  std::vector<std::string> refused = wide_forms_of("x;y\n0,5;-1\n2;3,25\n");
  refused.push_back("\xA0" + std::string("0.5 -1\n2 3.25\n1 1\n"));
  for (const std::string& bytes : refused)
    EXPECT_THAT(failure_of([&] { return points_in(bytes); }).what(), HasSubstr("save it as UTF-8")) << number;
}

TEST(CaseForms, EverySpellingGivesTheCleanCase) {
  const std::string clean = outcome(clean_case);
  const Edits spellings{{"title", "TITLE"},
                        {"[constants]", "[Constants]"},
                        {"[boundary]", "[Boundaries]"},
                        {"[[solid", "[[Solids"},
                        {"anchor]]", "anchors]]"},
                        {"[[probe]]", "[[probes]]"},
                        {"[64, 32]", "[64.0, 3.2e1]"},
                        {"x_low", "X-Min"},
                        {"x_high", "xhi"},
                        {"inflow", "Inlet"},
                        {"outflow", "outlet"},
                        {"\"wall\"", "'No-Slip'"},
                        {"false", "False"},
                        {"false", "'no'"},
                        {"center", "Centre"},
                        {"disc", "circle"},
                        {"box", "RECTANGLE"},
                        {"\"x\"", "\"X\""},
                        {"shear_modulus", "shear-modulus"},
                        {"shear_modulus", "\"Shear Modulus\""},
                        {"neo_hookean", "Neo-Hookean"},
                        {"neo_hookean", "neohookean"},
                        {"stabilized", "stabilised"},
                        {"end = 2", "end\u00A0= 2"}};
  for (const auto& edit : spellings) EXPECT_EQ(outcome(edited({edit})), clean) << edit.second;
}

TEST(CaseForms, OverridesMeetAnySpelling) {
  const std::string clean = outcome(edited({{"[0.5, 0.5]", "[0.5, 0.4]"}, {"Re = 10", "Re = 20"}}));
  const std::string other = edited({{"[[solid", "[[Solids"}, {"center", "centre"}});
  for (const std::string& text : {std::string(clean_case), other}) {
    for (const char* move : {"solid.Gel.shape.center=[0.5,0.4]", "SOLIDS.Gel.Shape.Centre=[0.5,0.4]",
                             "solid.Gel.shape={Type='Disk', centre=[0.5,0.4], RADIUS=0.2}"}) {
      EXPECT_EQ(outcome(text, {move, "Constants.Re=20", "boundary.Y.Repel=False"}), clean) << move;
    }
  }
  EXPECT_EQ(key_of_override(" Solids.Gel.shear-modulus = 1"), "solid.Gel.shear_modulus");
  EXPECT_THAT(outcome(clean_case, {"solid.gel.density=1"}), HasSubstr("no solid is named 'gel'"));
  EXPECT_THAT(outcome(clean_case, {"time={end=1, END=2}"}), StartsWith("--set: time.end: given twice"));
}

TEST(CaseMistakes, EachIsSaidOnceWithFileLineAndKey) {
  const std::vector<std::array<std::string, 3>> mistakes{
      {"density = 1", "Density = nan", "13: fluid.density: expected a positive number, found nan"},
      {"end = 2", "end = inf", "27: time.end: expected a positive number, found inf"},
      {"Re = 10", "Re = '0/0'", "3: constants.Re: in the formula"},
      {"radius = 0.2", "RADIUS = -0.2", "20: solid.Gel.shape.radius: expected a positive number"},
      {"[0.2, 0.2]", "[0.2, -0.2]", "17: obstacle.Post.shape.size: expected a positive number"},
      {"[64, 32]", "[64.5, 32]", "7: domain.cells: expected a whole number"},
      {"center = [0.5, 0.5]", "centre = [0.5, 0.5, 0]", "20: solid.Gel.shape.center: expected a list of 2"},
      {"[fluid]\ndensity = 1", "[FLUID]", "12: fluid.density: missing"},
      {"1/Re", "1/re", "14: fluid.viscosity: in the formula \"1/re\": unknown name 're'"},
      {"t/10", "z/10", "25: solid.Gel.anchor[1].displacement: in the formula \"z/10\": unknown name 'z'"},
      {"[[probe]]", "[[probe]]\nat = [1, 1]\n[[probe]]\nname = 'probe1'", "31: probe.probe1.name: another probe"},
      {"\"outflow\"", "'periodic'", "10: boundary.x_high: only one side of x is periodic"},
      {"\"wall\", repel = false", "'periodic', repel = 'no'", "11: boundary.y.repel: a periodic side cannot"},
      {"end = 2", "end = 2\nEnd = 3", "28: time.end: given twice, as 'end' and as 'End'"},
      {"[time]", "[[solids]]\n[time]", "26: solid: given twice, as 'solid' and as 'solids'"},
      {"material = \"neo_hookean\"", "attach = 'post'", "22: solid.Gel.attach: unknown value 'post'"},
      {"\"disc\", center = [0.5, 0.5], radius = 0.2", "'polygon', file = 'no.csv'",
       "20: solid.Gel.shape.file: cannot read no.csv"},
      {"y*(1 - y)", "sqrt(y - 0.5)", "9: boundary.x_low.velocity: the x component is not a number (NaN) at (0, "},
      {"y*(1 - y)", "1/t", "9: boundary.x_low.velocity: the x component is infinite"},
      {"t/10", "sqrt(1 - t) - 1", "25: solid.Gel.anchor[1].displacement: the y component is not a number"},
      {"density = 1", "density = 1\nvelocity = ['1/(x - 1)', 0]",
       "14: fluid.velocity: the x component is infinite at (1, "},
      {"material = \"neo_hookean\"", "velocity = ['log(x - 0.5)', 0]", "22: solid.Gel.velocity: the x component"},
      {"[time]", "[forcing]\nbody_force = [0, 'asin(x)']\n[time]", "27: forcing.body_force: the y component"},
      {"1/Re", std::string(20000, '1'),
       "14: fluid.viscosity: in the formula \"" + std::string(40, '1') + " ...\": it has 20000"},
      {"end = 2", "end = 2,5", "27: not valid TOML at column 8 of 'end = 2,5'"},
      {"ized\"\n", "", "31: not valid TOML at column 20 of 'viscosity = \"stabil'"},
  };
  for (const auto& [from, to, message] : mistakes) {
    EXPECT_THAT(outcome(edited({{from, to}})), AllOf(StartsWith("a.toml:" + message), Not(HasSubstr("\n"))));
  }
  EXPECT_THAT(outcome(std::string("\xFF\xFEz\0 \0=", 7)), HasSubstr("a.toml: it has zero bytes"));
  EXPECT_THAT(outcome(std::string(clean_case) + std::string(7, '\0')), HasSubstr("a.toml: it has zero bytes"));
}

TEST(CaseMistakes, FormulasNeedHoldOnlyWhereTheyAreUsed) {
  const Edits harmless{{"t/10", "t*sqrt(0.04 - (x - 0.5)^2 - (y - 0.5)^2)"},
                       {"y*(1 - y)", "sqrt(y*(1 - y)*(2 - t))"},
                       {"density = 1", "density = 1\nvelocity = ['sqrt(max(abs(x - 1.6), abs(y - 0.5)) - 0.09)', 0]"}};
  EXPECT_THAT(outcome(edited(harmless)), StartsWith("title"));
}

TEST(CaseMistakes, OneDoesNotHideThoseOfPlaces) {
  std::istringstream lines(outcome(edited({{"density = 1", "density = -1"},
                                           {"y*(1 - y)", "1/t"},
                                           {"shear_modulus = 2", "shear_modulus = nan"},
                                           {"[1.6, 0.5]", "[0.7, 0.5]"},
                                           {"at = [1, 0.5]", "at = [3, 0.5]\n[[marker]]\nsolid = 'Gal'\nat = [0, 0]"},
                                           {"end = 2", "end = 2\nclf = 1"}})));
  std::vector<std::string> keys;
  for (std::string line; std::getline(lines, line);) keys.push_back(line.substr(0, line.find(": ", 11)));
  EXPECT_THAT(keys, ElementsAre("a.toml:9: boundary.x_low.velocity", "a.toml:13: fluid.density",
                                "a.toml:20: solid.Gel.shape", "a.toml:21: solid.Gel.shear_modulus",
                                "a.toml:28: time.clf", "a.toml:30: probe[1].at", "a.toml:32: marker[1].solid"));
}

TEST(CaseMistakes, LimitsAreNamed) {
  const auto repeated = [](int count, const std::string& pattern) {
    std::string text;
    for (int n = 0; n < count; ++n) text += fmt::format(fmt::runtime(pattern), n);
    return text;
  };
  const std::string solids = repeated(2,
                                      "[[solid]]\nshear_modulus = 1\ncopies.count = 600000\n"
                                      "shape = {{ type = 'disc', center = [0, 0], radius = 1e-4 }}\n");
  EXPECT_THAT(outcome(clean_case + solids), HasSubstr("1000000 bodies in all, and this entry makes them 1200001"));
  EXPECT_THAT(outcome(clean_case + repeated(11, "[[line]]\nfrom = [0, 0]\nto = [1, 1]\npoints = 1e5\n")),
              HasSubstr("1000000 points in all"));
  EXPECT_EQ(outcome(edited({{"Re = 10\n", "Re = 10\n" + repeated(1000, "c{} = 1\n")}})),
            "a.toml:1003: constants.c999: a case may have 1000 constants, but this has 1001");
  EXPECT_EQ(outcome(repeated(200000, "a.") + "a = 1"), "a.toml:1: a key may have at most 100 dotted parts");
  EXPECT_THAT(failure_of([&] { return parse_case(clean_case, "a.toml", {repeated(60000, "a.") + "a=1"}); }).what(),
              testing::EndsWith("a key may have at most 100 dotted parts"));
  EXPECT_THAT(outcome(clean_case + repeated(1005, "k{} = 1\n")), testing::EndsWith("a.toml: and 5 more mistakes"));
}

TEST(CaseMistakes, EndlessAndHugeFilesAreNotRead) {
  const ScratchFolder folder;
  folder.write("huge", "");
  on_root(MPI_COMM_WORLD, Status::io_failure, [&] {
    std::filesystem::resize_file(folder.path() / "huge", (64U << 20U) + 1);
    EXPECT_EQ(mkfifo((folder.path() / "pipe").c_str(), 0600), 0);
  });
  const auto as_case = [&](const char* name) {
    return failure_of([&] { return read_case(MPI_COMM_WORLD, folder.path() / name); });
  };
  const auto as_table = [&](const char* name) {
    return failure_of([&] { return read_point_file(folder.path() / name); });
  };
  EXPECT_THAT(as_case("huge").what(), HasSubstr("limit of 64 MiB"));
  EXPECT_THAT(as_table("huge").what(), HasSubstr("limit of 16 MiB"));
  for (const Error& error : {as_case("/dev/zero"), as_table("/dev/zero"), as_table("pipe")}) {
    EXPECT_EQ(error.status(), Status::bad_input);
    EXPECT_THAT(error.what(), HasSubstr("a pipe or a device"));
  }
}

TEST(CaseForms, MayComeThroughAPipe) {
  const std::string text =
      "domain = { lower = [0, 0], upper = [1, 1], cells = [8, 8] }\nfluid = { density = 3, viscosity = 1 }\ntime.end = "
      "1";
  std::array<int, 2> ends{};
  EXPECT_EQ(pipe(ends.data()), 0);
  EXPECT_EQ(write(ends[1], text.data(), text.size()), std::ssize(text));
  close(ends[1]);
  EXPECT_EQ(read_case(MPI_COMM_SELF, "/dev/fd/" + std::to_string(ends[0])).fluid.density, 3);
  close(ends[0]);
}

TEST(CaseForms, AnyNumberButZeroIsTrue) {
  EXPECT_EQ(Expression("0.5 && 1", {})({}, 0), 1);
  EXPECT_EQ(Expression("0 || a", {{"a", 1e-6}})({}, 0), 1);
  EXPECT_EQ(Expression("x * (0.5 && 0)", {})({2, 0, 0}, 0), 0);
}

}  // namespace
}  // namespace refmap::internal
