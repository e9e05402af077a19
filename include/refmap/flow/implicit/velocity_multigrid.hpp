// A V-cycle in single precision for A U = b, with A a `Resistance`.
//
// Interpolation is linear, and a coarse viscosity is the mean of the fine ones with the same weights. A coarse grid is
// then at least as stiff as the fine one, so its correction never overshoots, whatever the contrast.
#pragma once

#include "refmap/flow/implicit/faces.hpp"
#include "refmap/flow/implicit/resampling.hpp"
#include "refmap/pressure/multigrid/float_field.hpp"

namespace refmap::internal {

using FloatFields = std::array<FloatField, 3>;

/// One grid. Its fields are zero on the faces that the sides prescribe, and beyond the sides.
struct VelocityLevel {
  Domain domain;
  Box block;
  std::array<Box, 3> unknown{};
  Layout layout;
  std::array<float, 3> inverse_h{};  ///< In units of the finest grid's least spacing.
  std::vector<float> damping;        ///< Of each Jacobi sweep.
  std::vector<Kink> kinks;           ///< Only the finest grid has any.

  FloatFields normal, shear, mass;
  FloatFields inverse_diagonal;  ///< Zero on a closed face.
  FloatFields x, b, work;

  Gather halo;
  Gather for_coarser;
  Gather for_finer;
  std::array<Resampling, 3> from_coarser;
  std::array<Resampling, 3> from_finer;
  std::array<Resampling, 3> normal_from_finer, shear_from_finer, mass_from_finer;
};

class VelocityMultigrid {
 public:
  explicit VelocityMultigrid(const StaggeredFaces& faces);

  /// Collective. A becomes the resistance, with the obstacles' drag, divided by `unit`.
  void set_resistance(const Resistance& resistance, double unit);
  /// Collective. Sets the finest x ≈ A⁻¹ b, with its ghosts. A face on an outflow stands for half a cell.
  void cycle();
  [[nodiscard]] VelocityLevel& finest() { return levels_.front(); }

 private:
  void set_masses(const Resistance& resistance, double unit, double most_drag);
  void close_sides(VelocityLevel& level) const;

  const StaggeredFaces* faces_;
  std::vector<VelocityLevel> levels_;
};

}  // namespace refmap::internal
