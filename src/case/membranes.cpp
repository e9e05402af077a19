// [[membrane]].
#include "refmap/case/placement.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/membrane/constants.hpp"
#include "refmap/membrane/sheet.hpp"

namespace refmap::internal {
namespace {

constexpr NumberRule skalak_ratio{"a number above −0.5", [](double ratio) { return ratio > -0.5; }};

/// A table with a `type`, or for the law without keys, its name alone.
std::optional<double> read_area_ratio(CaseTable& entry) {
  if (!entry.has("material")) return std::nullopt;
  const std::vector<std::string> names{"neo_hookean", "skalak"};
  auto table = entry.if_table("material");
  const auto law = table ? table->choice("type", names) : entry.choice("material", names);
  if (!law && table) table->skip_other_keys();
  if (law != 1) return std::nullopt;
  if (table) return table->number("area_ratio", skalak_ratio);
  entry.report("material", "this law has a parameter; write { type = \"skalak\", area_ratio = 100 }");
  return std::nullopt;
}

std::shared_ptr<const Triangulation> mesh_of(CaseTable& table, const Domain& domain, const Shape& shape) {
  const Bounds bounds = shape.bounds();
  const double cells = longest_side(domain.dim, bounds) / domain.min_spacing();
  constexpr double most_cells = 2000;  // its vertices then fill some GB of one rank
  if (!std::isfinite(cells) || (domain.dim == 3 && cells > most_cells)) {
    table.report("shape", "a membrane must be closed, and in 3D at most {} cells across", most_cells);
    return nullptr;
  }
  auto mesh = std::make_shared<const Triangulation>(
      triangulate(domain.dim, shape, chosen::vertex_spacing * domain.min_spacing()));
  constexpr double least_radius = 2;  // in cells
  const Sheet sheet(mesh);
  if (mesh->vertices.empty() || !(sheet.radius() >= least_radius * domain.max_spacing())) {
    table.report("shape", "the membrane is too small for the grid: it must hold a ball {} cells wide; use more cells",
                 2 * least_radius);
    return nullptr;
  }
  if (const auto vertex = sheet.find_fold(mesh->vertices)) {
    table.report("shape", "the membrane has an edge too sharp for the grid near {}; round it off",
                 describe_point(mesh->vertices[*vertex], domain.dim, 4));
    return nullptr;
  }
  return mesh;
}

}  // namespace

std::optional<SolidEntry> read_membrane(CaseTable& table, const Case& setup, const std::string& name) {
  const CaseDocument& document = table.document();
  const std::size_t at_start = document.mistakes.count();
  SolidEntry entry{.table = table, .solid = {}, .copies = {}};
  entry.solid.name = name;
  if (auto shape = table.table("shape")) entry.solid.shape = read_shape(*shape).shape;
  Membrane& membrane = entry.membrane.emplace();
  membrane.material = {.shear_modulus = table.number("shear_modulus", positive_number).value_or(1),
                       .area_ratio = read_area_ratio(table),
                       .bending_modulus = table.number("bending_modulus", non_negative_number, 0)};
  if (table.has("inner_viscosity")) membrane.inner_viscosity = table.number("inner_viscosity", positive_number);
  if (membrane.inner_viscosity == setup.fluid.viscosity && !setup.fluid.thinning) membrane.inner_viscosity.reset();
  if (auto copies = table.has("copies") ? table.table("copies") : std::nullopt)
    entry.copies = read_copies(*copies, setup.domain, entry.solid.shape);
  if (!document.space_is_sound || !entry.solid.shape || document.mistakes.count() > at_start) return std::nullopt;
  membrane.mesh = mesh_of(table, setup.domain, *entry.solid.shape);
  return membrane.mesh ? std::optional(entry) : std::nullopt;
}

}  // namespace refmap::internal
