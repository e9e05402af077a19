// The stencil of the pressure equation, in either precision.
#pragma once

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// A cell's A x = Σ weight · (x[cell] − x[neighbour]). `w` holds the weights of each cell's lower faces, in the same
/// layout as x.
template <int D, class Real>
Real product_at(const std::array<const Real*, 3>& w, const Strides& strides, const Real* x, Offset at) {
  const auto along = [&](int axis, Offset s) {
    return (w[axis][at] * (x[at] - x[at - s])) + (w[axis][at + s] * (x[at] - x[at + s]));
  };
  const Real in_plane = along(0, 1) + along(1, strides[1]);
  return D == 2 ? in_plane : in_plane + along(2, strides[2]);
}

/// The same as a kernel.
template <int D, class Real>
auto product_with(const std::array<const Real*, 3>& w, const Layout& layout, const std::type_identity_t<Real>* x) {
  return [w, x, strides = layout.strides()](Offset at) { return product_at<D>(w, strides, x, at); };
}

}  // namespace refmap::internal
