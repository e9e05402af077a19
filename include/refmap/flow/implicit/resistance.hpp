// What resists the velocity on the faces in an implicit step: A U = mU − ∇·τ(U) + δ²(W δ²U).
//
// The grid is staggered. τᵢᵢ stands at a cell's centre, and τᵢⱼ on the edge at its low ends along i and j. So A is
// symmetric and positive, whatever the contrast of viscosity.
#pragma once

#include <vector>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// Three faces in a line, with the energy W (δ²U)²/2.
struct Kink {
  Cell middle;
  Cell step;  ///< To the next face.
  int component;
  double drag;  ///< W
};

/// All in the grid's layout, with their first ghosts.
struct Resistance {
  VectorField& normal;        ///< The viscosity of τᵢᵢ.
  VectorField& shear;         ///< That of τᵢⱼ, at i + j − 1.
  VectorField& mass;          ///< m, on the faces.
  std::vector<Kink> kinks{};  ///< All that touch this rank's faces.

  [[nodiscard]] Field& viscosity(int i, int j) const { return i == j ? normal[i] : shear[i + j - 1]; }
  void clear() {
    for (VectorField* fields : {&normal, &shear, &mass}) {
      for (Field& field : *fields) field.fill(0);
    }
    kinks.clear();
  }
};

/// Calls `visit(i, j)` for the entries of a symmetric tensor with i ≤ j.
template <class Visit>
void for_each_pair(int dim, Visit visit) {
  for (int j = 0; j < dim; ++j) {
    for (int i = 0; i <= j; ++i) visit(i, j);
  }
}

/// The stencils of the stress, for kernels to capture.
template <class Real>
struct StaggeredStress {
  std::array<const Real*, 3> normal;
  std::array<const Real*, 3> shear;
  std::array<const Real*, 3> velocity;
  Strides strides;
  std::array<Real, 3> inverse_h;

  [[nodiscard]] Offset stride(int axis) const { return axis == 0 ? 1 : strides[axis]; }
  [[nodiscard]] Real viscosity(int i, int j, Offset at) const { return i == j ? normal[i][at] : shear[i + j - 1][at]; }
  /// ∂ᵢUⱼ + ∂ⱼUᵢ
  [[nodiscard]] Real rate(int i, int j, Offset at) const {
    if (i == j) return (velocity[i][at + stride(i)] - velocity[i][at]) * (2 * inverse_h[i]);
    return ((velocity[i][at] - velocity[i][at - stride(j)]) * inverse_h[j]) +
           ((velocity[j][at] - velocity[j][at - stride(i)]) * inverse_h[i]);
  }
  [[nodiscard]] Real stress(int i, int j, Offset at) const { return viscosity(i, j, at) * rate(i, j, at); }
  /// ∇·τ on a face normal to i.
  template <int D>
  [[nodiscard]] Real force(int i, Offset at) const {
    Real sum = 0;
    for_each_axis<D>([&](int j) {
      const Offset high = i == j ? at : at + stride(j);
      sum += (stress(i, j, high) - stress(i, j, high - stride(j))) * inverse_h[j];
    });
    return sum;
  }
};

[[nodiscard]] inline StaggeredStress<double> stress_of(const Resistance& resistance, const VectorField& velocity,
                                                       const Vector& inverse_spacing) {
  return {pointers(std::as_const(resistance.normal)), pointers(std::as_const(resistance.shear)), pointers(velocity),
          velocity[0].layout().strides(), inverse_spacing};
}

/// Calls `add(face, force)` for the three faces of a kink. `u` is its component.
template <class Real>
void spread_drag(const Kink& kink, const Layout& layout, const Real* u, const auto& add) {
  const Cell behind = kink.middle - kink.step;
  const Cell ahead = kink.middle + kink.step;
  const Real middle = u[layout.offset(kink.middle)];
  const Real pull =
      static_cast<Real>(kink.drag) * ((u[layout.offset(behind)] - middle) + (u[layout.offset(ahead)] - middle));
  add(behind, -pull);
  add(kink.middle, 2 * pull);
  add(ahead, -pull);
}

}  // namespace refmap::internal
