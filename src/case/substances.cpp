// What a [[solid]] and its regions are made of.
#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/tension.hpp"

namespace refmap::internal {
namespace {

/// Where formulas are tried: points spread over what a substance fills, and on its surface, where they are often least.
struct Samples {
  std::vector<Vector> points;
  bool reaches_surface = false;
};

Samples samples_of(const Domain& domain, const Solid& solid, std::size_t substance) {
  constexpr int tries = 1 << 14;
  const Shape& own = substance == 0 ? *solid.shape : *solid.regions[substance - 1].shape;
  Bounds box = common_box(domain.dim, finite_bounds(domain, *solid.shape), finite_bounds(domain, own), 0);
  const double h = domain.min_spacing();
  Samples samples;
  for (int n = 1; n <= tries; ++n) {
    Vector x{};
    for (int axis = 0; axis < domain.dim; ++axis)
      x[axis] = std::lerp(box.lower[axis], box.upper[axis], spread(n, axis));
    if (std::max(solid.shape->level(x), own.level(x)) > h) continue;
    x = nearest_within(domain, *solid.shape, nearest_within(domain, own, x, 0.01 * h), 0.01 * h);
    const auto covers = [&](const Region& later) { return later.shape->level(x) < 0; };
    if (std::max(solid.shape->level(x), own.level(x)) >= 0 ||
        std::ranges::any_of(std::span(solid.regions).subspan(substance), covers))
      continue;
    samples.points.push_back(x);
    samples.reaches_surface = samples.reaches_surface || solid.shape->level(x) > -h;
  }
  return samples;
}

/// A region that does not give the key has its body's formula, which must then hold there too.
void read_graded(CaseTable& table, const std::string& key, const NumberRule& rule, std::span<const Vector> points,
                 Graded& graded) {
  if (const toml::node* node = table.find(key)) {
    const auto formula = node->is_string() ? table.formula(key, false) : std::optional(Expression());
    if (!formula) return;
    if (formula->is_constant()) {
      graded = Graded(table.number(key, rule).value_or(graded.most));
    } else {
      graded.formula = *formula;
    }
  }
  if (!graded.varies() || points.empty()) return;
  graded.least = endless;
  graded.most = 0;
  for (const Vector& x : points) {
    const double value = graded.formula(x, 0);
    if (!std::isfinite(value) || !rule.accepts(value)) {
      table.report(key, "expected {} throughout, found {:.4g} at {}", rule.expected, value,
                   describe_point(x, table.dim(), 4));
      graded = Graded(1);
      return;
    }
    graded.least = std::min(graded.least, value);
    graded.most = std::max(graded.most, value);
  }
}

void read_substance(CaseTable& table, std::span<const Vector> points, Substance& substance) {
  substance.density = table.number_or("density", positive_number, substance.density).value_or(1);
  read_graded(table, "shear_modulus", positive_number, points, substance.shear_modulus);
  read_graded(table, "viscosity", non_negative_number, points, substance.viscosity);
  read_material(table, points, substance);
}

double instant_modulus(const Substance& substance) {
  double sum = substance.shear_modulus.most;
  for (const Branch& branch : substance.relaxation) sum += branch.shear_modulus;
  return sum;
}

}  // namespace

void read_substances(CaseTable& table, const Case& setup, Solid& solid, bool has_shape) {
  std::vector<CaseTable> tables{table};
  const std::size_t mistakes = table.document().mistakes.count();
  for_each_named(table, "region", [&](CaseTable& entry, const std::string& name) {
    Region& region = solid.regions.emplace_back();
    region.name = name;
    if (auto shape = entry.table("shape")) region.shape = read_shape(*shape).shape;
    has_shape = has_shape && region.shape;
    tables.push_back(entry);
  });
  has_shape = has_shape && table.document().mistakes.count() == mistakes;

  table.set_default("density", setup.fluid.density);
  if (setup.fluid.prescribed_velocity) table.set_default("shear_modulus", 1.0);
  if (!table.has("shear_modulus")) table.report("shear_modulus", "missing; expected {}", positive_number.expected);
  table.set_default("viscosity", 0.0);
  const auto is_text = [&](const char* key) { return toml::node_view(table.find(key)).is_string(); };
  const bool needs_samples = tables.size() > 1 || is_text("shear_modulus") || is_text("viscosity") ||
                             table.has("active") || table.has("fibres");
  solid.contact_modulus = 0;
  for (std::size_t n = 0; n < tables.size(); ++n) {
    const Samples samples = has_shape && needs_samples ? samples_of(setup.domain, solid, n) : Samples{{}, true};
    Substance& substance = n == 0 ? static_cast<Substance&>(solid) : solid.regions[n - 1];
    if (n > 0) substance = solid.substance(0);
    read_substance(tables[n], samples.points, substance);
    if (samples.reaches_surface) solid.contact_modulus = std::max(solid.contact_modulus, instant_modulus(substance));
    if (!has_shape || n == 0) continue;
    if (samples.points.empty()) {
      tables[n].report("shape", "lies outside '{}', or later regions hide all of it", solid.name);
    } else if (!common_point(setup.domain, *solid.shape, *solid.regions[n - 1].shape, {},
                             -setup.domain.min_spacing())) {
      tables[n].report("shape", "covers less than a cell of '{}'; use more cells", solid.name);
    }
  }
  solid.surface_tension = table.number_or("surface_tension", non_negative_number, 0).value_or(0);
  // A body that its tension holds together must still bear a blow. That is about γ over a radius of a few cells.
  solid.contact_modulus += tension_modulus(setup.domain, solid) / 10;
}

void check_stress_model(const CaseTable& numerics, const Case& setup) {
  if (setup.numerics.energy_correction) return;
  for (const Solid& solid : setup.solids) {
    if (!solid.is_composite() && solid.surface_tension == 0) continue;
    return numerics.report("energy_correction",
                           "the paper's own stress has no regions, graded moduli, tension, relaxation or fibres, "
                           "which '{}' needs",
                           solid.name);
  }
}

}  // namespace refmap::internal
