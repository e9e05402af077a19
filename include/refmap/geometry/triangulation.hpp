// The surface of a closed shape, as nearly equal triangles; in 2D, as segments.
#pragma once

#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

/// By the numbers of its vertices, anticlockwise as seen from outside. A segment has the inside on its left, and no
/// third vertex.
using Facet = std::array<int, 3>;

struct Triangulation {
  int dim = 3;
  std::vector<Vector> vertices;
  std::vector<Facet> facets;
};

/// Edges come out about `spacing` long, with their ends on the surface. What is thinner than that may be lost.
[[nodiscard]] Triangulation triangulate(int dim, const Shape& shape, double spacing);

/// Makes the triangles of a closed surface nearly equilateral, by splitting, collapsing and flipping edges (Botsch &
/// Kobbelt 2004).
void remesh(const Shape& shape, double spacing, Triangulation& mesh);

/// The nearest point of the surface, for one near it.
[[nodiscard]] Vector onto_surface(int dim, const Shape& shape, Vector point, double spacing);

}  // namespace refmap::internal
