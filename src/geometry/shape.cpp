#include "refmap/geometry/shape.hpp"

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {

double Shape::reach(const Vector& direction) const { return reach_of_box(bounds(), direction); }

double reach_of_box(const Bounds& box, const Vector& direction) {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis) sum += reach_of_range(direction[axis], box.lower[axis], box.upper[axis]);
  return sum;
}

Bounds bounds_from_reach(const std::function<double(const Vector&)>& reach, int dim) {
  Bounds box;
  for (int axis = 0; axis < dim; ++axis) {
    box.lower[axis] = -reach(scaled(-1, unit_vector(axis)));
    box.upper[axis] = reach(unit_vector(axis));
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

std::array<Bounds, 2> halves_of(int dim, const Bounds& box) {
  const Vector size = minus(box.upper, box.lower);
  const auto axis = std::max_element(size.begin(), size.begin() + dim) - size.begin();
  std::array halves{box, box};
  halves[0].upper[axis] = halves[1].lower[axis] = (box.lower[axis] + box.upper[axis]) / 2;
  return halves;
}

}  // namespace refmap::internal
