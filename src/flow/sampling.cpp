#include "refmap/flow/sampling.hpp"

namespace refmap::internal {

void sample_cells(const Grid& grid, const VectorExpression& expression, double time, VectorField& field) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_index(grid.owned(),
                   [&](const Cell& cell) { field[axis](cell) = expression[axis](grid.domain().center(cell), time); });
  }
}

void sample_faces(const Grid& grid, const VectorExpression& expression, double time, VectorField& field) {
  const Domain& domain = grid.domain();
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_index(grid.owned().faces(axis), [&](const Cell& face) {
      Cell first = face;  // the two ends of a periodic axis are one face
      if (domain.periodic[axis]) first[axis] = wrap(face[axis], domain.cells[axis]);
      field[axis](face) = expression[axis](domain.face_center(first, axis), time);
    });
  }
}

}  // namespace refmap::internal
