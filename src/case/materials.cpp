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

/// A pressure gradient or a flow rate.
std::optional<VectorExpression> read_along_periodic_axes(CaseTable& table, const std::string& key,
                                                         const Domain& domain) {
  if (!table.has(key)) return std::nullopt;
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

constexpr NumberRule thinning_index{"a number above 0, and at most 1", [](double n) { return n > 0 && n <= 1; }};

void read_thinning(CaseTable& table, Fluid& fluid) {
  const auto type = table.choice("type", {"carreau", "power_law"});
  if (!type) return table.skip_other_keys();
  const auto positive = [&](const char* key) { return table.number(key, positive_number).value_or(1); };
  Thinning& law = fluid.thinning.emplace();
  law.index = table.number("index", thinning_index).value_or(1);
  if (*type == 1) {
    law.scale = positive("consistency");
    fluid.viscosity = positive("largest");
    return;
  }
  fluid.viscosity = positive("zero_shear");
  law.least = table.number("infinite_shear", non_negative_number).value_or(0);
  if (law.least > fluid.viscosity) table.report("infinite_shear", "expected at most zero_shear, found {}", law.least);
  law.scale = fluid.viscosity - law.least;
  law.offset = 1;
  law.time = positive("time");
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
  read_substances(table, setup, solid, has_shape && document.space_is_sound);
  if (table.has("velocity")) solid.velocity = table.formulas("velocity");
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
  if (auto law = table.if_table("viscosity")) {
    read_thinning(*law, fluid);
  } else {
    fluid.viscosity = read_property(table, "viscosity", non_negative_number, is_prescribed, fluid.viscosity);
  }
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
                  .pressure_gradient =
                      read_along_periodic_axes(table, "pressure_gradient", setup.domain).value_or(VectorExpression{}),
                  .flow_rate = read_along_periodic_axes(table, "flow_rate", setup.domain)};
  if (forcing.flow_rate && !is_zero(forcing.pressure_gradient))
    table.report("flow_rate", "it sets the pressure gradient, so leave out pressure_gradient");
  if (forcing.flow_rate && setup.fluid.prescribed_velocity)
    table.report("flow_rate", "fluid.prescribed_velocity sets it");
  if (setup.fluid.prescribed_velocity) {
    const std::string message = "no force can act, as fluid.prescribed_velocity replaces the momentum equation";
    if (forcing.gravity != Vector{}) table.report("gravity", message);
    if (!is_zero(forcing.body_force)) table.report("body_force", message);
    if (!is_zero(forcing.pressure_gradient)) table.report("pressure_gradient", message);
  }
  return forcing;
}

void read_bodies(CaseTable& root, Case& setup) {
  std::vector<SolidEntry> entries;
  std::size_t bodies = 0;
  const auto add = [&](CaseTable& table, std::optional<SolidEntry> entry) {
    if (!entry || bodies > most_bodies) return;
    bodies += count_of(entry->copies);
    if (bodies > most_bodies) {
      table.report(table.has("copies") ? "copies" : "shape",
                   "a case may have {} bodies in all, and this entry makes them {}", most_bodies, bodies);
    }
    entries.push_back(std::move(*entry));
  };
  for_each_named(root, "solid",
                 [&](CaseTable& table, const std::string& name) { add(table, read_entry(table, setup, name)); });
  for_each_named(root, "membrane",
                 [&](CaseTable& table, const std::string& name) { add(table, read_membrane(table, setup, name)); });
  const auto is_mistaken = [](const Obstacle& obstacle) { return !obstacle.shape; };
  if (entries.empty() || bodies > most_bodies || std::ranges::any_of(setup.obstacles, is_mistaken)) return;
  place_bodies(entries, setup);
}

}  // namespace refmap::internal
