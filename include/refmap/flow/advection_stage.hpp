// One Runge–Kutta stage of the advection of mass and momentum, eqs. (6) and (14), on any box of a rank's cells.
#pragma once

#include "refmap/flow/state.hpp"

namespace refmap::internal {

/// Of one piece of a stage.
struct FaceMasses {
  VectorField half;  ///< Of the mass that crosses each face. The flux of momentum is that times u₋ + u₊.
  Field inverse_density;
};

struct AdvectionStage {
  const FlowState* start;
  const Field* start_density;  ///< All densities are empty where ρ is uniform.
  const VectorField* face_velocity;
  const VectorField* velocity;  ///< What the fluxes carry.
  const Field* density;
  VectorField* new_velocity;
  Field* new_density;
  FaceMasses* masses;
  double dt;
  double lagged_dt;  ///< For how long the last step's acceleration acts.
};

/// Works in pieces that fit the cache.
void advance_stage(const Grid& grid, const AdvectionStage& stage, const Box& cells);

}  // namespace refmap::internal
