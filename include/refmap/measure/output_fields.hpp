// The fields of a snapshot.
#pragma once

#include <functional>
#include <span>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

/// Collective. A field's components on this rank's cells: 1, or 3 for a vector, or 6 for the stress (xx, yy, zz, xy,
/// yz, xz). An empty component is zero. Each has its own layout, which holds the grid's owned cells.
[[nodiscard]] std::vector<Field> output_field(Simulation& simulation, OutputField field);

using FieldVisitor = std::function<void(OutputField, std::span<const Field* const>)>;

/// Collective. Builds one field at a time, so that a snapshot takes little memory.
void visit_fields(Simulation& simulation, std::span<const OutputField> fields, const FieldVisitor& visit);

}  // namespace refmap::internal
