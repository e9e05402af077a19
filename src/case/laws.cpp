// A solid's law and activity.
#include "refmap/solid/laws/laws.hpp"

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

constexpr NumberRule below_one{"a number below 1, or a formula", [](double value) { return value < 1; }};

/// A table with a `type`, or for a law without keys, its name alone.
Material read_law(CaseTable& solid) {
  const auto names = std::apply([](auto... law) { return std::vector<std::string>{law.name...}; }, Laws{});
  const auto keys = std::apply([](auto... law) { return std::array{std::span<const LawKey>(law.keys)...}; }, Laws{});
  auto table = solid.if_table("material");
  const auto law = table ? table->choice("type", names) : solid.choice("material", names);
  if (!law) {
    if (table) table->skip_other_keys();
    return {};
  }
  Material material{.law = *law};
  for (const auto& [key, rule] : keys.at(*law)) {
    material.parameters.push_back(table ? table->number(key, rule).value_or(1) : 1);
    if (table) continue;
    solid.report("material", "this law has a parameter; write {{ type = \"{}\", {} = ... }} with {}", names[*law], key,
                 rule.expected);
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
      table.report("active", "at {} and t = {:.4g}, {}", describe_point(x, table.dim(), 4), time, fault);
      return;
    }
  }
}

std::optional<Expression> read_contraction(CaseTable& table) {
  if (toml::node_view(table.find("contraction")).is_string()) return table.formula("contraction", true);
  const auto number = table.number("contraction", below_one);
  return number ? std::optional(Expression(*number)) : std::nullopt;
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
