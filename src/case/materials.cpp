// [fluid], [forcing] and [[solid]].

#include <algorithm>

#include "refmap/case/placement.hpp"
#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"

namespace refmap::internal {

namespace {

toml::array zero_vector(int dim) { return dim == 3 ? toml::array{0, 0, 0} : toml::array{0, 0}; }

/// A prescribed flow solves no momentum equation, so it can do without material properties.
double read_property(CaseTable& table, const std::string& key, const NumberRule& rule, bool flow_is_prescribed,
                     double placeholder) {
  if (flow_is_prescribed) table.set_default(key, placeholder);
  return table.number(key, rule).value_or(placeholder);
}

VectorExpression read_pressure_gradient(CaseTable& table, const Domain& domain) {
  const std::string key = "pressure_gradient";
  if (!table.has(key)) return {};
  VectorExpression gradient = table.formulas(key).value_or(VectorExpression{});
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (gradient[axis].depends_on_place()) {
      table.report(key, "expected numbers or formulas of t alone; body_force may depend on place");
    } else if (!domain.periodic[axis] && !gradient[axis].is_zero()) {
      table.report(key, "expected 0 along {}, which is not periodic", axis_names[axis]);
    }
  }
  return gradient;
}

void read_properties(CaseTable& table, const Fluid& fluid, Solid& solid) {
  solid.density = table.number("density", positive_number, fluid.density);
  solid.shear_modulus = read_property(table, "shear_modulus", positive_number, fluid.prescribed_velocity.has_value(),
                                      solid.shear_modulus);
  solid.viscosity = table.number("viscosity", non_negative_number, solid.viscosity);
  if (table.has("velocity")) solid.velocity = table.formulas("velocity");
  read_material(table, solid);
}

/// Nothing after a mistake that leaves its place in doubt.
std::optional<SolidEntry> read_entry(CaseTable& table, const Case& setup, const std::string& name) {
  const CaseDocument& document = table.document();
  SolidEntry entry{.table = table, .solid = {}, .copies = {}};
  Solid& solid = entry.solid;
  const std::size_t at_start = document.mistakes.count();
  solid.name = name;
  if (auto shape = table.table("shape")) solid.shape = read_shape(*shape).shape;
  const bool has_shape = solid.shape && document.mistakes.count() == at_start;
  if (has_shape && document.space_is_sound)
    entry.thin_part = fit_to_grid(table.document(), setup.domain, solid.name, solid.shape, least_thickness);
  read_properties(table, setup.fluid, solid);
  const std::size_t before_supports = document.mistakes.count();
  read_supports(table, setup, solid);
  if (auto copies = table.has("copies") ? table.table("copies") : std::nullopt) {
    entry.copies = read_copies(*copies, setup.domain, solid.shape);
  }
  if (!document.space_is_sound || !has_shape || document.mistakes.count() > before_supports) return std::nullopt;
  // Random copies are nowhere near the entry's shape.
  if (solid.velocity && !setup.fluid.prescribed_velocity && !std::holds_alternative<RandomCopies>(entry.copies)) {
    try_within(table, "velocity", *solid.velocity, setup.domain, *solid.shape, *solid.shape, false);
  }
  return entry;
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

Forcing read_forcing(CaseTable& table, const Case& setup) {
  table.set_default("gravity", zero_vector(table.dim()));
  table.set_default("body_force", zero_vector(table.dim()));
  Forcing forcing{.gravity = table.vector("gravity", any_number).value_or(Vector{}),
                  .body_force = table.formulas("body_force").value_or(VectorExpression{}),
                  .pressure_gradient = read_pressure_gradient(table, setup.domain)};
  if (setup.fluid.prescribed_velocity) {
    const std::string message = "no force can act, as fluid.prescribed_velocity replaces the momentum equation";
    if (forcing.gravity != Vector{}) table.report("gravity", message);
    if (!is_zero(forcing.body_force)) table.report("body_force", message);
    if (!is_zero(forcing.pressure_gradient)) table.report("pressure_gradient", message);
  }
  return forcing;
}

std::vector<Solid> read_solids(CaseTable& root, const Case& setup) {
  std::vector<SolidEntry> entries;
  std::size_t bodies = 0;
  for_each_named(root, "solid", [&](CaseTable& table, const std::string& name) {
    auto entry = read_entry(table, setup, name);
    if (!entry || bodies > most_bodies) return;
    bodies += count_of(entry->copies);
    if (bodies > most_bodies) {
      table.report(table.has("copies") ? "copies" : "shape",
                   "a case may have {} bodies in all, and this entry makes them {}", most_bodies, bodies);
    }
    entries.push_back(std::move(*entry));
  });
  const auto is_mistaken = [](const Obstacle& obstacle) { return !obstacle.shape; };
  if (entries.empty() || bodies > most_bodies || std::ranges::any_of(setup.obstacles, is_mistaken)) return {};
  return place_solids(setup.domain, setup.obstacles, entries);
}

}  // namespace refmap::internal
