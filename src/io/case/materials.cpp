// [fluid], [forcing] and [[solid]].
#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "refmap/io/case/placement.hpp"
#include "refmap/io/case/sections.hpp"

namespace refmap::internal {

namespace {

toml::array zero_vector(int dim) { return dim == 3 ? toml::array{0, 0, 0} : toml::array{0, 0}; }

/// A prescribed flow solves no momentum equation, so it can do without material properties.
double read_property(CaseTable& table, const std::string& key, const NumberRule& rule, bool flow_is_prescribed,
                     double placeholder) {
  if (flow_is_prescribed) table.set_default(key, placeholder);
  return table.number(key, rule).value_or(placeholder);
}

/// A name goes into CSV cells and `--set` keys, so it has no commas, dots or spaces.
std::string read_name(CaseTable& table, std::size_t index, std::set<std::string>& taken) {
  table.set_default("name", default_solid_name(index));
  const auto name = table.text("name");
  if (!name) return {};
  const auto is_allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name->empty() || !std::ranges::all_of(*name, is_allowed)) {
    table.report("name", fmt::format("expected a name of letters, digits, _ and -, found '{}'", *name));
  } else if (!taken.insert(*name).second) {
    table.report("name", fmt::format("another solid is already named '{}'", *name));
  }
  return *name;
}

Solid read_solid(CaseTable& table, const Fluid& fluid, std::string name) {
  Solid solid;
  solid.name = std::move(name);
  if (auto shape = table.table("shape")) solid.shape = read_shape(*shape);
  solid.density = table.number("density", positive_number, fluid.density);
  solid.shear_modulus = read_property(table, "shear_modulus", positive_number, fluid.prescribed_velocity.has_value(),
                                      solid.shear_modulus);
  solid.viscosity = table.number("viscosity", non_negative_number, solid.viscosity);
  if (table.has("velocity")) solid.velocity = table.formulas("velocity");
  return solid;
}

}  // namespace

Fluid read_fluid(CaseTable& table) {
  Fluid fluid;
  const bool is_prescribed = std::ranges::count(table.keys(), "prescribed_velocity") > 0;
  fluid.density = read_property(table, "density", positive_number, is_prescribed, fluid.density);
  fluid.viscosity = read_property(table, "viscosity", non_negative_number, is_prescribed, fluid.viscosity);
  if (!is_prescribed) table.set_default("velocity", zero_vector(table.dim()));
  if (table.has("velocity")) fluid.velocity = table.formulas("velocity").value_or(VectorExpression{});
  if (table.has("prescribed_velocity")) {
    fluid.prescribed_velocity = table.formulas("prescribed_velocity").value_or(VectorExpression{});
  }
  return fluid;
}

Forcing read_forcing(CaseTable& table, const Fluid& fluid) {
  table.set_default("gravity", zero_vector(table.dim()));
  table.set_default("body_force", zero_vector(table.dim()));
  Forcing forcing{.gravity = table.vector("gravity", any_number).value_or(Vector{}),
                  .body_force = table.formulas("body_force").value_or(VectorExpression{})};
  if (fluid.prescribed_velocity) {
    const std::string message = "no force can act, as fluid.prescribed_velocity replaces the momentum equation";
    if (forcing.gravity != Vector{}) table.report("gravity", message);
    if (!is_zero(forcing.body_force)) table.report("body_force", message);
  }
  return forcing;
}

std::vector<Solid> read_solids(CaseTable& root, const Domain& domain, const Fluid& fluid) {
  if (!root.has("solid")) return {};
  std::vector<SolidEntry> entries;
  std::set<std::string> names;
  for (CaseTable& table : root.tables("solid")) {
    SolidEntry entry{
        .table = table, .solid = read_solid(table, fluid, read_name(table, entries.size(), names)), .copies = {}};
    if (auto copies = table.has("copies") ? table.table("copies") : std::nullopt) {
      entry.copies = read_copies(*copies, domain, entry.solid.shape);
    }
    entries.push_back(std::move(entry));
  }
  // After a mistake the domain or a shape may be a placeholder.
  if (!root.document().mistakes.empty()) return {};
  return place_solids(domain, entries);
}

}  // namespace refmap::internal
