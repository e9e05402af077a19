#include <gmock/gmock.h>

#include <cmath>

#include "refmap/case/case_file.hpp"
#include "refmap/case/shape_formats.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Case case_with(int dim, const std::string& shape, const std::filesystem::path& file = "case.toml") {
  const std::string domain = dim == 2 ? "{ lower = [-5, -5], upper = [5, 5], cells = [200, 200] }"
                                      : "{ lower = [-5, -5, -5], upper = [5, 5, 5], cells = [80, 80, 80] }";
  return parse_case(
      "domain = " + domain +
          "\nfluid = { density = 1, viscosity = 1 }\ntime.end = 1\n[[solid]]\nshear_modulus = 1\nshape = { " + shape +
          " }\n",
      file);
}

double level_of(int dim, const std::string& shape, const Vector& point) {
  return case_with(dim, shape).solids.at(0).shape->level(point);
}

TEST(ShapeKeys, GiveExactDistances) {
  EXPECT_NEAR(level_of(2, "type='ellipse', center=[1,0], radii=[2,1], rotation=45", {4, 3, 0}), std::sqrt(18) - 2,
              1e-12);
  EXPECT_NEAR(level_of(2, "type='capsule', from=[0,0], to=[2,0], radius=0.5, rotation=90", {1, 3, 0}), 1.5, 1e-12);
  EXPECT_NEAR(level_of(2, "type='disc', center=[2,0], radius=1, rotation=90, pivot=[0,0]", {0, 2, 0}), -1, 1e-12);
  // Half a turn about the centroid, (1, 1), takes the right angle to (2, 2).
  EXPECT_NEAR(level_of(2, "type='polygon', points=[[0,0],['6/2',0],[0,3]], rotation=180", {5, 6, 0}), 5, 1e-12);
  EXPECT_NEAR(level_of(2, "type='expression', formula='x^2+y^2-1', lower=[-1,-1], upper=[1,1]", {0.606, 0.808, 0}),
              0.01, 1e-5);
  EXPECT_NEAR(level_of(3, "type='polygon', points=[[0,0],[3,0],[0,3]], from=0, to=2", {1, 1, 3}), 1, 1e-12);
  // About x, then z: the long axis goes from y to z and stays there. In the other order it would end along x.
  EXPECT_NEAR(level_of(3, "type='ellipsoid', center=[0,0,0], radii=[1,3,1], rotation=[90,0,90]", {0, 0, 4}), 1, 1e-12);
  EXPECT_NEAR(
      level_of(3, "type='cylinder', center=[0,0,0], radius=1, axis='x', length=4, rotation={axis=[1,1,1], angle=120}",
               {0, 3, 0}),
      1, 1e-12);
  EXPECT_NEAR(
      level_of(2,
               "type='difference', rotation=90, shapes=[{type='disc', center=[1,1], radius=2}, {type='union', shapes=["
               "{type='disc', center=[2,1], radius=0.5}, {type='disc', center=[3,1], radius=0.7}]}]",
               {1, 2, 0}),
      0.5, 1e-12);
}

TEST(ShapeKeys, MistakesNameTheKeyAndTheCause) {
  const std::string disc = "{type='disc', center=[0,0], radius=1}";
  const std::string formula = "type='expression', lower=[-1,-1], upper=[1,1], formula=";
  const std::vector<std::tuple<int, std::string, std::string>> cases{
      {2, "type='polygon', points=[[0,0],[1,1],[1,0],[0,1]]",
       "shape.points: the outline crosses itself: the edge from point 1 to 2 crosses the edge from point 3 to 4"},
      {2, "type='polygon', points=[[0,0],[2,0],[2,2],[1,0],[0,2]]", "touches itself"},
      {2, "type='polygon', points=[[0,0],[1,1],[2,2]]", "doubles back"},
      {2, "type='polygon', points=[[0,0],[1,1],[0,0]]", "at least 3 different points, found 2"},
      {2, "type='polygon', points=[[0,0],[1,1,1]]", "[x, y] as point 2"},
      {2, "type='polygon', points=[], file='a.csv'", "not both"},
      {2, "type='polygon', file='absent.csv'", "shape.file: cannot read absent.csv"},
      {3, "type='polygon', points=[[0,0],[1,0],[0,1]], from=1, to=0", "shape.to: expected a z above"},
      {2, formula + "'sqrt(x)-0.5'", "shape.formula: the formula is not a number (NaN) at (-1, -1)"},
      {2, formula + "'1+x^2'", "the shape is empty"},
      {2, formula + "'x^2+y^2-1.1'", "the bounds cut the shape"},
      {2, "type='expression', formula='x', lower=[0,1], upper=[1,0]", "shape.upper: must be above lower"},
      {2, "type='expression', formula='x', lower=[0,0], upper=[1e9,1e9]", "too large"},
      {2, "type='union', shapes=[" + disc + "]", "at least 2 shapes, found 1"},
      {2, "type='union', shapes=[" + disc + ", {type='disc', center=[0,0], radius=-1}]", "shape.shapes[2].radius"},
      {2, "type='intersection', shapes=[" + disc + ", {type='disc', center=[1.8,1.8], radius=1}]",
       "intersection is empty"},
      {2, "type='difference', shapes=[" + disc + ", {type='disc', center=[0,0], radius=2}]", "difference is empty"},
      {3, "type='cylinder', center=[0,0,0], radius=1, axis=[0,0,0]", "shape.axis: expected a direction"},
      {3, "type='cylinder', center=[0,0,0], radius=1, axis=[1,1,0]", "endless along x"},
      {3, "type='sphere', center=[0,0,0], radius=1, rotation=30", "shape.rotation: expected a list of 3"},
  };
  for (const auto& [dim, shape, cause] : cases) {
    const Error error = failure_of([&] { return case_with(dim, shape); });
    EXPECT_EQ(error.status(), Status::bad_input) << shape;
    EXPECT_THAT(error.what(), testing::AllOf(HasSubstr("case.toml:6"), HasSubstr(cause)));
  }
}

TEST(PointFile, IsWrittenIntoTheCase) {
  const ScratchFolder folder;
  folder.write("outline.csv", "0,0\n3.0000000000000004,0\n0,3\n");
  const Case first = case_with(2, "type='polygon', file='outline.csv'", folder.path() / "case.toml");
  EXPECT_THAT(first.text, HasSubstr("points = [[0, 0], [3.0000000000000004, 0], [0, 3]] }"));
  EXPECT_EQ(parse_case(first.text, "elsewhere/case.toml").text, first.text);
}

TEST(PointFile, TakesWhatSpreadsheetsAndScriptsSave) {
  const ScratchFolder folder;
  int number = 0;
  for (const std::string& text :
       std::vector<std::string>{"\xEF\xBB\xBFx,y\r\n0.5,-1\r\n\r\n,\r\n2,3.25", "x;y\n0,5;-1\n2;3,25\n",
                                "# outline\n 5e-1   -1\n+2 3.25\n", "Outline 2\nid,Y (mm),X (mm)\n1,-1,0.5\n2,3.25,2\n",
                                "\"0,5\",\"-1\"\r\"2\",\"3,25\"\r", "0.5\t-1\r\n2\t3.25\r\n"}) {
    const std::string name = std::to_string(++number);
    folder.write(name, text);
    EXPECT_THAT(read_point_file(folder.path() / name), ElementsAre(Vector{0.5, -1, 0}, Vector{2, 3.25, 0})) << text;
  }
}

TEST(PointFile, RefusesWhatItWouldHaveToGuess) {
  const ScratchFolder folder;
  int number = 0;
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"0,5,1,5\n", ":1: expected 2 columns, found 4 in '0,5,1,5'; decimal commas need semicolons"},
           {"0,5;1\n1.234;2\n", ":2: '1.234' is ambiguous"},
           {"\"1,234\",2\n", "decimals or thousands"},
           {"0.1x,0.2y\n1,2\n", ":1: expected a finite number"},
           {"1,2\n\nnan,2\n", ":3: expected a finite number"},
           {"1,2\n3,\n", ":2: expected 2 columns, found 1"},
           {"x,y\n#DIV/0!,2\n1,2\n", ":2: expected numbers, found a spreadsheet's error"},
           {"x,y\n", "no rows"}}) {
    const std::string name = std::to_string(++number);
    folder.write(name, text);
    EXPECT_THAT(failure_of([&] { return read_point_file(folder.path() / name); }).what(), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace refmap::internal
