// An STL file, and the shape that it encloses.
#include <cmath>

#include "harness.hpp"
#include "refmap/case/shape_formats.hpp"
#include "refmap/geometry/mesh.hpp"
#include "refmap/geometry/overlap.hpp"

void refmap::internal::read_input(const std::string& bytes) {
  const std::vector<Triangle> triangles = parse_stl(bytes, "fuzzed.stl");
  const Bounds box = bounds_of(triangles);
  const ShapePointer shape = make_mesh(triangles, longest_side(3, box) / 4);
  require(std::isfinite(shape->level(middle_of(box))), "a mesh has a level at its middle");
}
