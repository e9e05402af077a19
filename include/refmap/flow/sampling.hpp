// Expressions, evaluated on the grid.
#pragma once

#include "refmap/grid/grid.hpp"
#include "refmap/model/expression.hpp"

namespace refmap::internal {

/// At the centres of the owned cells.
void sample_cells(const Grid& grid, const VectorExpression& expression, double time, VectorField& field);
/// Each component at the centres of the faces normal to it.
void sample_faces(const Grid& grid, const VectorExpression& expression, double time, VectorField& field);

}  // namespace refmap::internal
