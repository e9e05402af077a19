// The readers of a case file's sections. After a mistake their results are placeholders, never to be run.
#pragma once

#include "refmap/io/case/table.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Sets the document's constants, so it comes first.
void read_constants(CaseTable& table);
/// Sets the document's dimension, so it comes second.
[[nodiscard]] Domain read_domain(CaseTable& table);
[[nodiscard]] Sides read_boundary(CaseTable& table);
[[nodiscard]] Fluid read_fluid(CaseTable& table);
[[nodiscard]] Forcing read_forcing(CaseTable& table, const Fluid& fluid);
[[nodiscard]] std::vector<Solid> read_solids(CaseTable& root, const Domain& domain, const Fluid& fluid);
/// Null after a mistake.
[[nodiscard]] ShapePointer read_shape(CaseTable& table);
[[nodiscard]] TimeSettings read_time(CaseTable& table);
[[nodiscard]] OutputSettings read_output(CaseTable& table, double end_time);
[[nodiscard]] Numerics read_numerics(CaseTable& table);

}  // namespace refmap::internal
