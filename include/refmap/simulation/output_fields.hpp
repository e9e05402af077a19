// The fields of a snapshot.
#pragma once

#include "refmap/simulation/instant.hpp"
#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

/// Collective. Builds one field at a time, so that a snapshot takes little memory.
void visit_output_fields(const Instant& now, std::span<const OutputField> fields,
                         const Simulation::FieldVisitor& visit);

}  // namespace refmap::internal
