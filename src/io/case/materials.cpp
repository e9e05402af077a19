// [fluid], [forcing] and [[solid]].
#include <fmt/format.h>

#include <algorithm>
#include <cctype>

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
std::string read_name(CaseTable& table, const std::vector<Solid>& earlier) {
  table.set_default("name", default_solid_name(earlier.size()));
  const auto name = table.text("name");
  if (!name) return {};
  const auto is_allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name->empty() || !std::ranges::all_of(*name, is_allowed)) {
    table.report("name", fmt::format("expected a name of letters, digits, _ and -, found '{}'", *name));
  } else if (std::ranges::count(earlier, *name, &Solid::name) > 0) {
    table.report("name", fmt::format("another solid is already named '{}'", *name));
  }
  return *name;
}

Solid read_solid(CaseTable& table, const Fluid& fluid, const std::vector<Solid>& earlier) {
  Solid solid;
  solid.name = read_name(table, earlier);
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

std::vector<Solid> read_solids(CaseTable& root, const Fluid& fluid) {
  std::vector<Solid> solids;
  if (!root.has("solid")) return solids;
  for (CaseTable& table : root.tables("solid")) {
    solids.push_back(read_solid(table, fluid, solids));
  }
  return solids;
}

}  // namespace refmap::internal
