// Meets the drives' laws within a projection. That is linear in their strengths, so each adds its own response.
#pragma once

#include "refmap/flow/drives.hpp"
#include "refmap/flow/projection.hpp"

namespace refmap::internal {

class DriveResponses {
 public:
  /// The arguments must outlive it.
  DriveResponses(const Grid& grid, const Drives& drives, const Boundary& boundary, Workspace& workspace)
      : grid_(&grid), drives_(&drives), boundary_(&boundary), workspace_(&workspace) {}

  /// Collective. Comes between the projection's solve and its correction. Changes the force, the predicted faces and
  /// the pressure, and returns the changes of strength.
  std::vector<double> meet(std::span<const DriveLaw> laws, Projection& projection, const Property& density, double dt,
                           VectorField& force, FlowState& flow);

 private:
  void find_responses(Projection& projection, const Property& density, FlowState& flow);
  void add_free_faces(const Drive& drive, const Property& density, double impulse, VectorField& faces) const;
  [[nodiscard]] std::vector<double> rates_after(const VectorField& faces, const Field& pressure,
                                                const Property& density, double dt) const;

  const Grid* grid_;
  const Drives* drives_;
  const Boundary* boundary_;
  Workspace* workspace_;
  std::vector<std::vector<double>> gains_;  // [k][j]: how fast a unit of drive k raises the rate of j
};

}  // namespace refmap::internal
