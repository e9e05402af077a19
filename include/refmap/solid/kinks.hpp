// Kinks: where ξ is not smooth across a cell. They show a seam even where two parts of a body touch, and φ has no gap.
#pragma once

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// A kernel that gives a cell's smoothness. It falls from one to zero as the largest change of any ∂ξ/∂xᵢ from one side
/// of the cell to the other rises from 1.5 to 3. The cell's neighbours must be in the patch's layout.
template <int D>
[[nodiscard]] auto smoothness_of(const Patch& patch, const Vector& inverse_spacing) {
  return [inverse_spacing, stride = patch.layout.strides(), layers = patch.layer.data(),
          d = pointers(patch.displacement)](Offset at) {
    double largest = 0;
    for_each_axis<D>([&](int axis) {
      const Offset s = stride[axis];
      double squared = 0;
      for_each_axis<D>([&](int i) { squared += square((d[i][at - s] + d[i][at + s]) - (2 * d[i][at])); });
      const double known = larger(layers[at], larger(layers[at - s], layers[at + s])) < layer::none ? 1 : 0;
      largest = larger(largest, known * squared * square(inverse_spacing[axis]));
    });
    constexpr double onset = 1.5;
    return smaller(larger(2 - (std::sqrt(largest) * (1 / onset)), 0), 1);
  };
}

}  // namespace refmap::internal
