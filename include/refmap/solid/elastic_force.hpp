// The force of the bodies' elastic stress.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

class ElasticForce {
 public:
  ElasticForce(const Sides& sides, const Numerics& numerics) : sides_(&sides), numerics_(&numerics) {}

  /// Adds ∇·(χσ) to `force`, on the faces, and hands its part on the band back to the solid. Returns this rank's
  /// largest elastic wave speed.
  double add(Bodies& bodies, VectorField& force);

 private:
  const Sides* sides_;
  const Numerics* numerics_;
  // Of one patch at a time
  Field ones_;
  StaggeredStress stress_;
  StaggeredStress trusted_stress_;
};

}  // namespace refmap::internal
