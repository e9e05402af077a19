// Carries a membrane's deformation from one mesh to another of the same shape.
#pragma once

#include <span>

#include "refmap/geometry/triangulation.hpp"

namespace refmap::internal {

/// Fits a quadratic to the displacements of the old vertices around each new one. That is exact for a uniform strain,
/// and smooth enough for bending.
class MeshInterpolation {
 public:
  /// Both are at rest, and must outlive it.
  MeshInterpolation(const Triangulation& from, const Triangulation& to);

  [[nodiscard]] std::vector<Vector> positions(std::span<const Vector> old_positions) const;

 private:
  const Triangulation* from_;
  const Triangulation* to_;
  std::vector<std::vector<std::pair<int, double>>> weights_;  // of old vertices, for each new one
};

}  // namespace refmap::internal
