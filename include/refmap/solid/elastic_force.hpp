// The force of the bodies' elastic stress.
#pragma once

#include "refmap/solid/activity.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

class ElasticForce {
 public:
  ElasticForce(const Sides& sides, const Numerics& numerics) : sides_(&sides), numerics_(&numerics) {}

  /// The time of the bodies' ξ, at which their activity is taken.
  void set_time(double time) { time_ = time; }

  /// Adds ∇·(χσ) to `force`, on the faces, and hands its part on the band back to the solid. Returns this rank's
  /// largest elastic wave speed, and sets the patches' `smoothness()`. Throws on all ranks if a body's material has
  /// failed.
  double add(Bodies& bodies, VectorField& force);

 private:
  const Sides* sides_;
  const Numerics* numerics_;
  double time_ = 0;
  // Of one patch at a time
  Field ones_;
  ActiveStretch active_;
  StaggeredStress stress_;
  StaggeredStress trusted_stress_;
};

}  // namespace refmap::internal
