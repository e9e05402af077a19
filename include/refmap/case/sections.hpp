// The readers of a case file's sections. After a mistake their results are placeholders, never to be run.
#pragma once

#include <span>

#include "refmap/case/table.hpp"
#include "refmap/geometry/thickness.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// A shape as the case gives it.
struct Part {
  ShapePointer shape;  ///< Null after a mistake.
  Vector center{};     ///< What it rotates about.
};

/// Reports what `make` refuses as a mistake at `key`.
template <class Make>
Part checked(const CaseTable& table, const std::string& key, const Make& make) {
  try {
    return make();
  } catch (const Error& error) {
    table.report(key, error.what());
    return {};
  }
}

/// Reads them all, from a document whose keys are clean.
[[nodiscard]] Case read_sections(CaseDocument& document);

/// Sets the document's constants, so it comes first.
void read_constants(CaseTable& table);
/// Sets the document's dimension, so it comes second.
[[nodiscard]] Domain read_domain(CaseTable& table);
[[nodiscard]] Sides read_boundary(CaseTable& table);
/// Those of a pressure side. Its own comes first, and has no name yet.
[[nodiscard]] std::vector<Opening> read_openings(CaseTable& side);
/// Reports what they cannot do among the obstacles. `table` is [boundary].
void check_openings(CaseTable& table, const Case& setup);
[[nodiscard]] Fluid read_fluid(CaseTable& table);
[[nodiscard]] Forcing read_forcing(CaseTable& table, const Case& setup);
/// Reports inflow that cannot get out. `table` is [boundary].
void check_open_sides(const CaseTable& table, const Case& setup);
/// Reports inflow that obstacles keep from getting in.
void check_covered_inflow(CaseTable& table, const Case& setup);
[[nodiscard]] std::vector<Obstacle> read_obstacles(CaseTable& root, const Case& setup);
/// Solids and membranes.
void read_bodies(CaseTable& root, Case& setup);
/// Calls `read` with each entry of the list `kind`, if there is one, and its `name`. That must be unique, and defaults
/// to the kind and a number.
void for_each_named(CaseTable& parent, const std::string& kind,
                    const std::function<void(CaseTable&, const std::string&)>& read);
/// The parts of a [[solid]] entry: what it and its regions are made of; its anchors and attachments.
void read_substances(CaseTable& table, const Case& setup, Solid& solid, bool has_shape);
void read_supports(CaseTable& table, const Case& setup, Solid& solid);
/// Law, activity, relaxation and fibres, where the table has them. Formulas are tried at the `points`.
void read_material(CaseTable& table, std::span<const Vector> points, Substance& substance);
/// The paper's own stress knows none of those that need elements.
void check_stress_model(const CaseTable& numerics, const Case& setup);
[[nodiscard]] Part read_shape(CaseTable& table);
[[nodiscard]] Part read_polygon(CaseTable& table);
[[nodiscard]] Part read_stl(CaseTable& table);
[[nodiscard]] Part read_image(CaseTable& table);
/// What a torque is measured about: the part's centre, or the middle of the domain along an endless axis. Bounds would
/// not do, as they may be loose and depend on the grid.
[[nodiscard]] Vector pivot_of(const Part& part, const Domain& domain);
[[nodiscard]] TimeSettings read_time(CaseTable& table);
[[nodiscard]] OutputSettings read_output(CaseTable& table, double end_time);
[[nodiscard]] std::filesystem::path read_origin(CaseTable& table);
[[nodiscard]] Numerics read_numerics(CaseTable& table);

/// `setup` holds all other sections. Null if there is nothing to measure. Absent sections stay absent.
[[nodiscard]] std::shared_ptr<const Measurements> read_measurements(CaseTable& root, const Case& setup);

/// Trims the tips of `shape` that are thinner than `least` cells. Returns the thinnest part if that does not mend it.
[[nodiscard]] std::optional<ThinPart> fit_to_grid(CaseDocument& document, const Domain& domain, const std::string& name,
                                                  ShapePointer& shape, double least);

/// Counts the memory of a shape with so many samples. `other_bytes` were held as well while they were found.
void count_samples(CaseDocument& document, double samples, double other_bytes = 0);
/// The same for a shape that was sampled within `box`.
void count_samples(CaseDocument& document, int dim, const Bounds& box, double other_bytes = 0);

}  // namespace refmap::internal
