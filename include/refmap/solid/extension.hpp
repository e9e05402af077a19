// The solid's own velocity, and its transpose.
//
// The velocity has a kink or a jump at a body's surface, so ξ moves with an extension of the velocity within the solid.
// Every force on a body reaches the flow by the exact transpose of that extension. So it does on the flow the work
// that ξ records, the stiffness is symmetric, and an isotropic stress is a gradient that the pressure takes whole.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal {

/// For the bodies as they stand at its construction. All members are collective.
class Extension {
 public:
  /// Every face keeps the flow's velocity.
  Extension() = default;
  /// A face whose centre is in the solid keeps the flow's velocity. The other faces of the solid and the first layer
  /// take plane fits of those. Then each of these cells passes its divergence outward.
  explicit Extension(Bodies& bodies);
  /// Comes after windows have moved. It does not communicate.
  void follow(const Bodies& bodies);

  /// The part of the bodies' halo that has the solid, the first layer, and their faces.
  [[nodiscard]] const Exchange& halo(const Bodies& bodies) const { return is_identity_ ? bodies.halo() : of_solid_; }

  /// The velocity on the faces of the solid and the first layer.
  [[nodiscard]] Scratch extend(Bodies& bodies, const VectorField& face_velocity) const;
  /// Adds to the flow's faces the forces per volume on those cells. Each face first gets the mean of its two.
  void add_transposed(Bodies& bodies, Scratch& on_cells, VectorField& force) const;

  /// Three reach from the solid's faces around a corner of the first layer.
  static constexpr int rounds = 3;

  /// A cell, with a bit for each face through which it passes its divergence: low and high along x, then y and z.
  struct Outlet {
    Offset cell;
    unsigned faces;
  };
  struct OfPatch {
    int body = 0;
    Cell tile{};
    Layout layout;                                                  ///< Of all offsets here.
    std::array<std::array<std::vector<PlaneFit>, 3>, rounds> fits;  ///< By round, then axis.
    std::array<std::vector<Outlet>, 4> outlets;                     ///< By the steps along axes from the solid.
    std::vector<std::uint8_t> marks;  ///< A bit for each mark on a cell's lower faces. Empty without a halo.
  };

 private:
  void narrow_halos(const Bodies& bodies);

  std::vector<OfPatch> patches_;
  bool is_identity_ = true;
  Exchange of_solid_;
  Exchange of_band_;                       // the faces that are not the solid's own
  std::array<Exchange, rounds> of_round_;  // those that each round fits
};

}  // namespace refmap::internal
