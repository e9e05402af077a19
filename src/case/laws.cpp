// A substance's law, activity, relaxation and fibres.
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

/// Tries the formulas over the run, so that a mistake does not end it halfway.
void try_activity(const CaseTable& table, const Activity& activity, std::span<const Vector> points) {
  const double end = end_time(table.document());
  for (int n = 0; const Vector& x : points) {
    const double time = spread(++n, 3) * end;
    if (const char* fault = Contraction(activity, x, time).fault()) {
      table.report("active", "at {} and t = {:.4g}, {}", describe_point(x, table.dim(), 4), time, fault);
      return;
    }
  }
}

Fibres read_fibres(CaseTable& table, std::span<const Vector> points) {
  const auto direction = table.formulas("direction");
  Fibres fibres{.direction = direction.value_or(VectorExpression{}),
                .k1 = table.number("k1", positive_number).value_or(1),
                .k2 = table.number("k2", non_negative_number).value_or(0)};
  if (!direction) return fibres;
  if (depends_on_time(*direction)) table.report("direction", "expected formulas of the reference position, without t");
  for (const Vector& x : points) {
    const Vector along{fibres.direction[0](x, 0), fibres.direction[1](x, 0), fibres.direction[2](x, 0)};
    if (std::isnormal(squared_norm(along))) continue;
    table.report("direction", "at {}, it is {}", describe_point(x, table.dim(), 4),
                 squared_norm(along) == 0 ? "zero" : "not finite");
    break;
  }
  return fibres;
}

std::optional<Expression> read_contraction(CaseTable& table) {
  if (toml::node_view(table.find("contraction")).is_string()) return table.formula("contraction", true);
  const auto number = table.number("contraction", below_one);
  return number ? std::optional(Expression(*number)) : std::nullopt;
}

}  // namespace

void read_material(CaseTable& table, std::span<const Vector> points, Substance& substance) {
  if (table.has("material")) substance.material = read_law(table);
  if (table.has("relaxation")) {
    substance.relaxation.clear();
    for (CaseTable& branch : table.tables("relaxation")) {
      substance.relaxation.push_back({branch.number("shear_modulus", positive_number).value_or(1),
                                      branch.number("time", positive_number).value_or(1)});
    }
  }
  if (table.has("fibres")) {
    substance.fibres.clear();
    for (CaseTable& family : table.tables("fibres")) substance.fibres.push_back(read_fibres(family, points));
  }
  auto active = table.has("active") ? table.table("active") : std::nullopt;
  if (!active) return;
  const auto contraction = read_contraction(*active);
  const auto direction = active->formulas("direction");
  if (!contraction || !direction) return;
  substance.activity = Activity{.contraction = *contraction, .direction = *direction};
  try_activity(table, *substance.activity, points);
}

}  // namespace refmap::internal
