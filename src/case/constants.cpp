// [constants], which may use one another in any order.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "refmap/case/sections.hpp"

namespace refmap::internal {

namespace {

/// Evaluates the constants that `name` uses, then `name`. `waiting` is the chain of constants that led here.
void resolve(CaseTable& table, const std::string& name, std::vector<std::string> waiting) {
  CaseDocument& document = table.document();
  const auto is_settled = [&] { return document.constants.contains(name) || document.broken_constants.contains(name); };
  if (is_settled()) return;
  if (const auto start = std::ranges::find(waiting, name); start != waiting.end()) {
    table.report(name, "defined by itself: {} -> {}", fmt::join(start, waiting.end(), " -> "), name);
    document.broken_constants.insert(name);
    return;
  }
  waiting.push_back(name);
  const std::vector<std::string> defined = table.keys();
  for (const std::string& used : names_in(table.find(name)->value_or(std::string()))) {
    if (std::ranges::count(defined, used) > 0) resolve(table, used, waiting);
  }
  if (is_settled()) return;
  if (const auto value = table.number(name, any_number)) {
    document.constants[name] = *value;
  } else {
    document.broken_constants.insert(name);
  }
}

}  // namespace

void read_constants(CaseTable& table) {
  constexpr std::size_t most_constants = 1000;
  if (const std::vector<std::string> names = table.keys(); names.size() > most_constants) {
    table.report(names[most_constants],
                 fmt::format("a case may have {} constants, but this has {}", most_constants, names.size()));
    table.document().broken_constants.insert(names.begin(), names.end());
    table.skip_other_keys();
    return;
  }
  for (const std::string& name : table.keys()) table.find(name);  // the user chooses the keys, and their order
  for (const std::string& name : table.keys()) {
    if (can_name_constant(name)) continue;
    table.report(name, "expected a name of letters, digits and _ that is not x, y, z, t, pi or a function's");
    table.document().broken_constants.insert(name);
  }
  for (const std::string& name : table.keys()) resolve(table, name, {});
}

}  // namespace refmap::internal
