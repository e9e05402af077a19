#include "refmap/geometry/shape.hpp"

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {

double Shape::reach(const Vector& direction) const { return reach_of_box(bounds(), direction); }

double reach_of_box(const Bounds& box, const Vector& direction) {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis) sum += reach_of_range(direction[axis], box.lower[axis], box.upper[axis]);
  return sum;
}

Bounds bounds_from_reach(const Shape& shape, int dim) {
  Bounds box;
  for (int axis = 0; axis < dim; ++axis) {
    box.lower[axis] = -shape.reach(scaled(-1, unit_vector(axis)));
    box.upper[axis] = shape.reach(unit_vector(axis));
  }
  return box;
}

Bounds enclosing(const Bounds& a, const Bounds& b) {
  Bounds box;
  for (int axis = 0; axis < 3; ++axis) {
    box.lower[axis] = std::min(a.lower[axis], b.lower[axis]);
    box.upper[axis] = std::max(a.upper[axis], b.upper[axis]);
  }
  return box;
}

}  // namespace refmap::internal
