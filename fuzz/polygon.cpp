// A table of points, and the polygon through them.
#include "refmap/geometry/polygon.hpp"

#include <cmath>
#include <fstream>

#include "harness.hpp"
#include "refmap/case/shape_formats.hpp"

void refmap::internal::read_input(const std::string& bytes) {
  std::ofstream("fuzzed.csv", std::ios::binary) << bytes;
  const std::vector<Vector> points = read_point_file("fuzzed.csv");
  const ShapePointer shape = make_polygon(points);
  require(std::isfinite(shape->level(polygon_centroid(points))), "a polygon has a level at its centroid");
}
