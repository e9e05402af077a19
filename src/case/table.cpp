#include "refmap/case/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "refmap/case/document.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

std::string one_of(const std::vector<std::string>& names) { return fmt::format("one of {}", fmt::join(names, ", ")); }

}  // namespace

CaseTable::CaseTable(CaseDocument& document, toml::table& table, const std::string& prefix)
    : document_(&document), table_(&table), record_(&document.records[&table]) {
  record_->prefix = prefix;
}

toml::node* CaseTable::find(const std::string& key) {
  if (std::ranges::find(record_->keys, key) == record_->keys.end()) record_->keys.push_back(key);
  return table_->get(key);
}

std::optional<double> CaseTable::number(const std::string& key, const NumberRule& rule) {
  const toml::node* node = require(key, rule.expected);
  return node != nullptr ? to_number(key, *node, rule) : std::nullopt;
}

double CaseTable::number(const std::string& key, const NumberRule& rule, double fallback) {
  set_default(key, fallback);
  return number(key, rule).value_or(fallback);
}

std::optional<Vector> CaseTable::vector(const std::string& key, const NumberRule& rule) {
  const toml::array* items = require_one_per_axis(key, "numbers");
  if (items == nullptr) return std::nullopt;
  Vector result{};
  for (int axis = 0; axis < dim(); ++axis) {
    const auto component = to_number(key, (*items)[axis], rule);
    if (!component) return std::nullopt;
    result[axis] = *component;
  }
  return result;
}

std::optional<VectorExpression> CaseTable::formulas(const std::string& key) {
  const toml::array* items = require_one_per_axis(key, "numbers or formulas");
  if (items == nullptr) return std::nullopt;
  VectorExpression result;
  bool valid = true;
  for (int axis = 0; axis < dim(); ++axis) {
    const auto component = to_expression(key, (*items)[axis], dim() == 3 ? "xyzt" : "xyt", "a number or a formula");
    result[axis] = component.value_or(Expression());
    valid = valid && component.has_value();
  }
  return valid ? std::optional(result) : std::nullopt;
}

std::optional<Expression> CaseTable::formula(const std::string& key, bool over_time) {
  const std::string expected = "a formula in quotes";
  const toml::node* node = require(key, expected);
  const std::string variables = std::string("xyz", dim()) + (over_time ? "t" : "");
  return node != nullptr ? to_expression(key, *node, variables, expected) : std::nullopt;
}

std::optional<std::vector<Vector>> CaseTable::points_in_plane(const std::string& key) {
  const toml::array* items = require_list(key, "a list of points, each [x, y]");
  if (items == nullptr) return std::nullopt;
  std::vector<Vector> points;
  for (const toml::node& item : *items) {
    const toml::array* pair = item.as_array();
    if (pair == nullptr || pair->size() != 2) {
      report_found(key, fmt::format("[x, y] as point {}", points.size() + 1), item);
      return std::nullopt;
    }
    const auto x = to_number(key, (*pair)[0], any_number);
    const auto y = to_number(key, (*pair)[1], any_number);
    if (!x || !y) return std::nullopt;
    points.push_back({*x, *y, 0});
  }
  return points;
}

std::optional<std::string> CaseTable::text(const std::string& key) {
  const std::string expected = "text in quotes";
  const toml::node* node = require(key, expected);
  if (node == nullptr) return std::nullopt;
  if (!node->is_string()) report_found(key, expected, *node);
  return node->value_exact<std::string>();
}

std::optional<bool> CaseTable::flag(const std::string& key) {
  const std::string expected = "true or false";
  const toml::node* node = require(key, expected);
  if (node == nullptr) return std::nullopt;
  if (const auto word = node->value_exact<std::string>()) {
    for (const bool value : {false, true}) {
      if (!spells_choice(*word, value ? "true" : "false")) continue;
      const std::uint32_t line = node->source().begin.line;
      document_->mistakes.set_line(table_->insert_or_assign(key, value).first->second, line);
      return value;
    }
  }
  if (!node->is_boolean()) report_found(key, expected, *node);
  return node->value_exact<bool>();
}

std::optional<std::size_t> CaseTable::choice(const std::string& key, const std::vector<std::string>& names,
                                             std::size_t own_names) {
  record_->choices[key] = names;
  toml::node* node = require(key, one_of(names));
  return node != nullptr ? to_choice(key, *node, names, own_names) : std::nullopt;
}

std::vector<std::size_t> CaseTable::choices(const std::string& key, const std::vector<std::string>& names,
                                            std::size_t own_names) {
  record_->choices[key] = names;
  toml::array* items = require_list(key, "a list of names, each " + one_of(names));
  if (items == nullptr) return {};
  std::vector<std::size_t> chosen;
  for (toml::node& item : *items) {
    const auto index = to_choice(key, item, names, own_names);
    if (!index) continue;
    if (std::ranges::count(chosen, *index) > 0) {
      report(key, "'{}' is listed twice", names[*index]);
    } else {
      chosen.push_back(*index);
    }
  }
  return chosen;
}

std::optional<CaseTable> CaseTable::table(const std::string& key) {
  toml::node* node = require(key, "a table");
  if (node == nullptr) return std::nullopt;
  if (node->is_table()) return CaseTable(*document_, *node->as_table(), record_->prefix + key + '.');
  report_found(key, "a table", *node);
  return std::nullopt;
}

std::vector<CaseTable> CaseTable::tables(const std::string& key) {
  const std::string path = record_->prefix + key;
  toml::array* items = require_list(key, fmt::format("a list of tables, each under [[{}]]", path),
                                    [](const toml::array& list) { return list.empty() || list.is_array_of_tables(); });
  if (items == nullptr) return {};
  std::vector<CaseTable> result;
  for (toml::node& item : *items) {
    toml::table& member = *item.as_table();
    const auto name = member["name"].value_exact<std::string>();
    result.emplace_back(*document_, member,
                        name ? fmt::format("{}.{}.", path, *name) : fmt::format("{}[{}].", path, result.size() + 1));
  }
  return result;
}

void CaseTable::report(const std::string& key, const std::string& message) const {
  const toml::node* node = table_->get(key);
  document_->mistakes.add(node != nullptr ? *node : *table_, record_->prefix + key, message);
}

void CaseTable::skip_other_keys() { record_->takes_any_key = true; }

toml::node* CaseTable::require(const std::string& key, const std::string& expected) {
  toml::node* node = find(key);
  if (node == nullptr) report(key, "missing; expected " + expected);
  return node;
}

toml::array* CaseTable::require_list(const std::string& key, const std::string& expected,
                                     const std::function<bool(const toml::array&)>& fits) {
  toml::node* node = require(key, expected);
  if (node == nullptr) return nullptr;
  if (node->is_array() && (!fits || fits(*node->as_array()))) return node->as_array();
  report_found(key, expected, *node);
  return nullptr;
}

const toml::array* CaseTable::require_one_per_axis(const std::string& key, const std::string& items) {
  return require_list(key, fmt::format("a list of {0} {1}, one for each axis of the {0}D domain", dim(), items),
                      [&](const toml::array& list) { return std::cmp_equal(list.size(), dim()); });
}

void CaseTable::report_found(const std::string& key, const std::string& expected, const toml::node& found) const {
  report(key, "expected {}, found {}", expected, found.is_table() ? "a table" : abridged(to_text(*document_, found)));
}

std::optional<Expression> CaseTable::to_expression(const std::string& key, const toml::node& node,
                                                   const std::string& variables, const std::string& expected) {
  if (const auto* integer = node.as_integer()) return Expression(static_cast<double>(integer->get()));
  if (const auto* real = node.as_floating_point(); real != nullptr && std::isfinite(real->get())) {
    return Expression(real->get());
  }
  const auto* formula = node.as_string();
  if (formula == nullptr) {
    report_found(key, expected, node);
    return std::nullopt;
  }
  try {
    return Expression(formula->get(), document_->constants, variables);
  } catch (const Error& error) {
    const auto is_broken = [&](const std::string& name) { return document_->broken_constants.contains(name); };
    if (std::ranges::none_of(names_in(formula->get()), is_broken)) report(key, error.what());
    return std::nullopt;
  }
}

std::optional<double> CaseTable::to_number(const std::string& key, const toml::node& node, const NumberRule& rule) {
  const auto expression = to_expression(key, node, "", rule.expected);
  if (!expression) return std::nullopt;
  const double value = (*expression)({}, 0);
  if (rule.accepts(value)) return value;
  report(key, "expected {}, found {}", rule.expected, value);
  return std::nullopt;
}

std::optional<std::size_t> CaseTable::to_choice(const std::string& key, toml::node& node,
                                                const std::vector<std::string>& names, std::size_t own_names) {
  const auto word = node.value_exact<std::string>();
  if (!word) {
    report_found(key, one_of(names), node);
    return std::nullopt;
  }
  if (const auto match = std::ranges::find(names, *word); match != names.end()) return match - names.begin();
  for (std::size_t index = own_names; index < names.size(); ++index) {
    if (!spells_choice(*word, names[index])) continue;
    *node.as_string() = names[index];
    return index;
  }
  report(key, "unknown value '{}'; {}", abridged(*word), suggest(*word, names));
  return std::nullopt;
}

}  // namespace refmap::internal
