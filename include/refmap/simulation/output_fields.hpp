// The fields of a snapshot.
#pragma once

#include "refmap/simulation/simulation.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

/// Collective. Builds one field at a time, so that a snapshot takes little memory.
void visit_output_fields(SimulationState& state, std::span<const OutputField> fields,
                         const Simulation::FieldVisitor& visit);

}  // namespace refmap::internal
