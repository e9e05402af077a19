// The readers of a case file's sections. After a mistake their results are placeholders, never to be run.
#pragma once

#include <set>

#include "refmap/case/table.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// A shape as the case gives it.
struct Part {
  ShapePointer shape;  ///< Null after a mistake.
  Vector center{};     ///< What it rotates about.
};

/// Reads them all, from a document whose keys are clean.
[[nodiscard]] Case read_sections(CaseDocument& document);

/// Sets the document's constants, so it comes first.
void read_constants(CaseTable& table);
/// Sets the document's dimension, so it comes second.
[[nodiscard]] Domain read_domain(CaseTable& table);
[[nodiscard]] Sides read_boundary(CaseTable& table);
[[nodiscard]] Fluid read_fluid(CaseTable& table);
[[nodiscard]] Forcing read_forcing(CaseTable& table, const Case& setup);
/// Reports inflow that cannot get out. `table` is [boundary].
void check_open_sides(const CaseTable& table, const Case& setup);
/// Reports inflow that obstacles keep from getting in.
void check_covered_inflow(CaseTable& table, const Case& setup);
[[nodiscard]] std::vector<Obstacle> read_obstacles(CaseTable& root, const Case& setup);
[[nodiscard]] std::vector<Solid> read_solids(CaseTable& root, const Case& setup);
/// The entry's `name`, which must not be `taken`. It defaults to its kind and number.
[[nodiscard]] std::string read_name(CaseTable& table, const std::string& kind, std::size_t index,
                                    std::set<std::string>& taken);
/// The parts of a [[solid]] entry: its law and activity; its anchors and attachments.
void read_material(CaseTable& table, Solid& solid);
void read_supports(CaseTable& table, const Case& setup, Solid& solid);
[[nodiscard]] Part read_shape(CaseTable& table);
/// What a torque is measured about: the part's centre, or the middle of the domain along an endless axis. Bounds would
/// not do, as they may be loose and depend on the grid.
[[nodiscard]] Vector pivot_of(const Part& part, const Domain& domain);
[[nodiscard]] TimeSettings read_time(CaseTable& table);
[[nodiscard]] OutputSettings read_output(CaseTable& table, double end_time);
[[nodiscard]] Numerics read_numerics(CaseTable& table);

}  // namespace refmap::internal
