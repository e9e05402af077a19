// Tables of points as airfoil collections, ParaView and pandas write them.
#include <gmock/gmock.h>

#include "refmap/case/shape_formats.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<Vector> points_in(const std::string& text) {
  const ScratchFolder folder;
  folder.write("outline", text);
  std::vector<Vector> points;
  collectively(MPI_COMM_WORLD, Status::bad_input, [&] { points = read_point_file(folder.path() / "outline"); });
  return points;
}

std::string refusal_of(const std::string& text) {
  return failure_of([&] { return points_in(text); }).what();
}

auto is_wedge() { return ElementsAre(Vector{1, 0.1, 0}, Vector{0, 0, 0}, Vector{1, -0.1, 0}); }

TEST(OutlineFile, MayHaveAnyTitleAndNotes) {
  const std::string rows = "\n  1.0   0.1\n0.0\t0.0\n 1.0 -.1\n";
  for (const char* title : {"JK1208", "NACA 0012", "2412", "20-32C AIRFOIL", "12% JOUKOWSKI", "NACA 63,3-418",
                            "Section B\n-2.0 3.0 -2.5 3.5"})
    EXPECT_THAT(points_in(title + rows), is_wedge()) << title;
  for (const char* note :
       {"\nA section, 12 % thick", "ZZ", "20 nov 2005", "28/12/2005", "Changed:\n0.99 0.1 -> 1.0 0.1"})
    EXPECT_THAT(points_in(rows + note), is_wedge()) << note;
}

TEST(OutlineFile, NeverTakesASpoiltRowForATitleOrANote) {
  EXPECT_THAT(refusal_of("O.5 0.1\n0 0\n1 0\n1 1"), HasSubstr(":1: expected a finite number"));
  EXPECT_THAT(refusal_of("0 0\n1 0\n1 1\nnone 0.5"), HasSubstr(":4: expected a finite number"));
  EXPECT_THAT(refusal_of("0 0\n1 0\n1 1\n0.5"), HasSubstr(":4: expected 2 columns, found 1"));
  EXPECT_THAT(refusal_of("0 0\n1 0\n1 1\nflap\n2 0\n3 0"), HasSubstr(":4: expected a row of numbers, found 'flap'"));
}

TEST(OutlineFile, JoinsTheSurfacesOfLednicersLayout) {
  EXPECT_THAT(points_in("WEDGE\n 3. 2.\n\n0 0\n0.5 0.1\n1 0.05\n\n0 0\n1 0\n"),
              ElementsAre(Vector{1, 0.05, 0}, Vector{0.5, 0.1, 0}, Vector{0, 0, 0}, Vector{0, 0, 0}, Vector{1, 0, 0}));
  EXPECT_EQ(points_in("2 2\n1 3\n0 2\n0 0\n2 0\n").size(), 5);  // a pentagon, whose first point only looks like counts
}

TEST(OutlineFile, TakesParaViewsTablesAndAConstantZ) {
  for (const char* text : {"\"p\",\"Points:0\",\"Points:1\",\"Points:2\"\n7,1,0.1,0.5\n7,0,0,0.5\n7,1,-0.1,0.5\n",
                           "Point ID,Points_0,Points_1,Points_2,Points_Magnitude\n0,1,0.1,0,1\n1,0,0,0,0\n2,1,-0.1,0,1",
                           "1 0.1 2\n0 0 2\n1 -0.1 2\n"})
    EXPECT_THAT(points_in(text), is_wedge()) << text;
  for (const char* header : {"", "Points:0,Points:1,Points:2\n"})
    EXPECT_THAT(refusal_of(header + std::string("1,0,0\n0,0,1\n1,0,2\n")), HasSubstr("runs from 0 to 2"));
}

TEST(OutlineFile, RefusesAHeaderThatMayBeAPoint) {
  for (const char* text :
       {"0,1\n1.0,0.1\n0.0,0.0\n1.0,-0.1\n", "0\t1\n4\t0\n4\t4\n0\t4\n", ",0,1\n0,1.0,0.1\n1,0.0,0.0\n",
        "0,1,2\n0,1.0,0.1\n1,0.0,0.0\n", "\"1\",\"2\"\n1.5,0.1\n0.5,0.0\n1.5,-0.1\n"})
    EXPECT_THAT(refusal_of(text), AllOf(HasSubstr(":1: "), HasSubstr("a point, or a header that numbers"))) << text;
  for (const char* text : {"x,y\n0,1\n0,0\n1,0\n", "0.0,1.0\n0,0\n1,0\n", "0,1\n0,0\n1,0\n0,1\n"})
    EXPECT_EQ(points_in(text).at(0), (Vector{0, 1, 0})) << text;
  EXPECT_EQ(points_in("1,2\n0,0\n1,0\n").size(), 3);
}

}  // namespace
}  // namespace refmap::internal
