// A solid's law and activity.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/solid/activity.hpp"

namespace refmap::internal {
namespace {

constexpr NumberRule share{"a number from 0 to 1", [](double value) { return value >= 0 && value <= 1; }};
constexpr NumberRule below_one{"a number below 1, or a formula", [](double value) { return value < 1; }};

struct LawEntry {
  const char* name;
  Law law;
  const char* key;  ///< Of its parameter, if it has one.
  NumberRule rule;
  double Material::* parameter;
};

constexpr std::array laws{
    LawEntry{"neo_hookean", Law::neo_hookean, nullptr, any_number, nullptr},
    LawEntry{"mooney_rivlin", Law::mooney_rivlin, "second_share", share, &Material::second_share},
    LawEntry{"gent", Law::gent, "limit", positive_number, &Material::limit},
};

const LawEntry* choose_law(CaseTable& table, const std::string& key) {
  std::vector<std::string> names(laws.size());
  std::ranges::transform(laws, names.begin(), &LawEntry::name);
  const auto index = table.choice(key, names);
  return index ? &laws.at(*index) : nullptr;
}

/// A table with a `type`, or for a law without a parameter, its name alone.
Material read_law(CaseTable& solid) {
  Material material;
  auto table = solid.find("material")->is_table() ? solid.table("material") : std::nullopt;
  const LawEntry* entry = table ? choose_law(*table, "type") : choose_law(solid, "material");
  if (entry == nullptr) {
    if (table) table->skip_other_keys();
    return material;
  }
  material.law = entry->law;
  if (entry->key == nullptr) return material;
  if (table) {
    material.*(entry->parameter) = table->number(entry->key, entry->rule).value_or(1);
  } else {
    solid.report("material", fmt::format("this law has a parameter; write {{ type = \"{}\", {} = ... }} with {}",
                                         entry->name, entry->key, entry->rule.expected));
  }
  return material;
}

/// Tries the formulas at points spread over the body and the run, so that a mistake does not end a run halfway. An
/// endless shape is left to the run's own check.
void try_activity(const CaseTable& table, const Activity& activity, const Shape& shape) {
  constexpr int samples = 4096;
  const Bounds bounds = shape.bounds();
  const double end = end_time(table.document());
  for (int n = 1; n <= samples; ++n) {
    Vector x{};
    for (int axis = 0; axis < table.dim(); ++axis)
      x[axis] = bounds.lower[axis] + (spread(n, axis) * (bounds.upper[axis] - bounds.lower[axis]));
    if (!std::isfinite(squared_norm(x))) return;
    if (shape.level(x) >= 0) continue;
    const double time = spread(n, 3) * end;
    if (const char* fault = Contraction(activity, x, time).fault()) {
      table.report("active", fmt::format("at ({:.4g}) and t = {:.4g}, {}",
                                         fmt::join(std::span(x).first(table.dim()), ", "), time, fault));
      return;
    }
  }
}

std::optional<Expression> read_contraction(CaseTable& table) {
  const toml::node* node = table.find("contraction");
  const auto formula = node != nullptr ? node->value_exact<std::string>() : std::nullopt;
  if (!formula) {
    const auto number = table.number("contraction", below_one);
    return number ? std::optional(Expression(*number)) : std::nullopt;
  }
  try {
    return Expression(*formula, table.document().constants, table.dim() == 3 ? "xyzt" : "xyt");
  } catch (const Error& error) {
    table.report("contraction", error.what());
    return std::nullopt;
  }
}

}  // namespace

void read_material(CaseTable& table, Solid& solid) {
  if (table.has("material")) solid.material = read_law(table);
  auto active = table.has("active") ? table.table("active") : std::nullopt;
  if (!active) return;
  const auto contraction = read_contraction(*active);
  const auto direction = active->formulas("direction");
  if (!contraction || !direction) return;
  solid.activity = Activity{.contraction = *contraction, .direction = *direction};
  if (solid.shape) try_activity(table, *solid.activity, *solid.shape);
}

}  // namespace refmap::internal
