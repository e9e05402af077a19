// Fixed obstacles on the grid.
//
// A face carries flux through its open share alone (Ng, Min & Gibou, J. Comput. Phys. 228, 2009). A cell whose centre
// is covered is at rest. Its neighbours feel the surface where it really lies, by an implicit drag (Luchini et al.,
// arXiv:2506.14328), so a small cut never shortens the step.
#pragma once

#include <span>

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// All fields are empty if the case has no obstacle. Otherwise their ghosts are filled.
struct ObstacleFields {
  /// Collective.
  ObstacleFields(const Grid& grid, std::span<const Obstacle> obstacles);

  [[nodiscard]] bool empty() const { return distance.empty(); }
  /// Multiplies each face of the owned cells by its aperture.
  void restrict_faces(const Grid& grid, VectorField& faces) const;
  /// Sets the covered cells to zero, ghosts too.
  void stop_cells(const Grid& grid, VectorField& cells) const;

  /// `drag`, for the faces normal to `axis` of the owned cells.
  [[nodiscard]] Field drag_on_faces(const Grid& grid, std::span<const Obstacle> obstacles, int axis) const;

  VectorField apertures;    ///< The open share of each face.
  Field distance;           ///< To the nearest surface, in cells. Negative where the centre is covered.
  Field nearest;            ///< That obstacle's index.
  Field drag;               ///< Σ(1/θ − 1)/Δx² over covered neighbours, with the surface θΔx away. −1 if covered.
  std::vector<Offset> rim;  ///< The owned cells on either side of a surface.
};

/// What is left of a velocity after the implicit drag. `diffusion` is the time times μ/ρ.
[[nodiscard]] inline double mobility(double drag, double diffusion) {
  return drag < 0 ? 0 : 1 / (1 + (drag * diffusion));
}

}  // namespace refmap::internal
