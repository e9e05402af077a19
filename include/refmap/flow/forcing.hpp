// Gravity and the body force, on the faces.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Only weight beyond the fluid's own acts on the flow, so that a fluid at rest stays so exactly. The rest is held by
/// the `hydrostatic_pressure`. Along a periodic axis no wall can hold it, and a mean pressure gradient holds the mean
/// weight of the mixture instead.
class ExternalForce {
 public:
  ExternalForce(const Grid& grid, const Forcing& forcing, double fluid_density);

  /// Overwrites `force` with all but the weight: the body force, and the mean pressure gradients.
  void set_driving(double mean_density, double time, VectorField& force) const;
  /// Whether that can be other than zero.
  [[nodiscard]] bool drives() const;
  void add_weight(const Property& density, VectorField& force) const;
  /// With zero mean.
  [[nodiscard]] double hydrostatic_pressure(const Vector& x) const;

 private:
  const Grid* grid_;
  const Forcing* forcing_;
  double fluid_density_;
  VectorField steady_;  // of a body force that varies in space only
};

}  // namespace refmap::internal
