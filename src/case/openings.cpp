// A pressure side and its openings.
#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

Windkessel read_windkessel(CaseTable& table) {
  return {.proximal = table.number("proximal", non_negative_number).value_or(0),
          .distal = table.number("distal", positive_number).value_or(1),
          .capacitance = table.number("capacitance", non_negative_number).value_or(0),
          .initial = table.number_or("initial", any_number, 0).value_or(0)};
}

/// Returns whether the table gives any.
bool read_condition(CaseTable& table, Opening& opening) {
  const std::array given{table.has("pressure"), table.has("windkessel"), table.has("inflow_rate")};
  if (given[0]) opening.pressure = table.formula("pressure", true).value_or(Expression());
  if (auto windkessel = given[1] ? table.table("windkessel") : std::nullopt)
    opening.windkessel = read_windkessel(*windkessel);
  if (given[2]) {
    opening.inflow_rate = table.formula("inflow_rate", true).value_or(Expression());
    if (opening.inflow_rate->depends_on_place())
      table.report("inflow_rate", "expected a number or a formula of t alone");
    if (given[0] || given[1]) table.report("inflow_rate", "it sets the pressure, so leave out pressure and windkessel");
  }
  return given[0] || given[1] || given[2];
}

/// Calls `visit(centre)` for the faces of a side that obstacles leave open, or for fewer on a very large grid.
void for_each_open_face(const Case& setup, int axis, int side, const auto& visit) {
  Domain lattice = setup.domain;
  for (int& count : lattice.cells) count = std::min(count, lattice.dim == 2 ? 1 << 20 : 1 << 10);
  const int index = side * lattice.cells[axis];
  for_each_index(lattice.box().with(axis, index, index + 1), [&](const Cell& face) {
    const Vector x = lattice.face_center(face, axis);
    if (std::ranges::all_of(setup.obstacles, [&](const Obstacle& one) { return one.shape->level(x) > 0; })) visit(x);
  });
}

void check_side(const CaseTable& table, const std::string& key, const Case& setup, int axis, int side) {
  const Side& open = setup.sides[axis][side];
  const double end = end_time(table.document());
  std::set<const Opening*> met;
  std::string fault;
  int faces = 0;
  for_each_open_face(setup, axis, side, [&](const Vector& x) {
    const Opening& opening = opening_at(open, x);
    met.insert(&opening);
    const std::string place = describe_point(x, table.dim(), 4);
    if (opening.region && opening.region->level(x) > setup.domain.max_spacing())
      fault = fmt::format(
          "the side is open at {}, which is in no opening's region. Add one, or give the side a pressure", place);
    for (const double time : {0.0, spread(++faces, 3) * end}) {
      if (!std::isfinite(opening.pressure(x, time) + opening.inflow_rate.value_or(Expression())(x, time)))
        fault = fmt::format("the formula of '{}' is not finite at {} and t = {:.4g}", opening.name, place, time);
    }
  });
  for (const Opening& opening : open.openings) {
    if (!met.contains(&opening))
      fault = fmt::format("'{}' has no open part: obstacles or other openings cover it, or it misses the side",
                          opening.name);
  }
  if (!fault.empty()) table.report(key, fault);
}

}  // namespace

std::vector<Opening> read_openings(CaseTable& side) {
  std::vector<Opening> openings(1);
  const bool has_own = read_condition(side, openings[0]);
  for_each_named(side, "opening", [&](CaseTable& table, const std::string& name) {
    Opening& opening = openings.emplace_back();
    opening.name = name;
    if (auto region = table.table("region")) opening.region = read_shape(*region).shape;
    read_condition(table, opening);
  });
  if (!has_own && openings.size() > 1) openings.erase(openings.begin());
  return openings;
}

void check_openings(CaseTable& table, const Case& setup) {
  if (!table.document().mistakes.empty()) return;
  std::set<std::string> names;
  std::string last_key;
  bool has_way_out = false;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const Side& open = setup.sides[axis][side];
    has_way_out = has_way_out || (open.type == SideType::outflow && open.openings.empty());
    if (open.openings.empty()) return;
    const std::string own = side_name(axis, side);
    last_key = table.has(own) ? own : own.substr(0, 1);
    if (setup.fluid.prescribed_velocity)
      table.report(last_key, "a pressure has no effect on fluid.prescribed_velocity");
    for (const Opening& opening : open.openings) {
      has_way_out = has_way_out || !opening.inflow_rate;
      if (!names.insert(opening.name).second)
        table.report(last_key, "another opening is already named '{}'", opening.name);
    }
    check_side(table, last_key, setup, axis, side);
  });
  if (!has_way_out && !last_key.empty())
    table.report(last_key, "every opening has an inflow_rate; give one a pressure or a windkessel instead");
}

}  // namespace refmap::internal
