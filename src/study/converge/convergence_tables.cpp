// Turns what was measured on the levels of a grid study into its two tables.
#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <sstream>

#include "refmap/output/tables.hpp"
#include "refmap/study/converge/comparison.hpp"
#include "refmap/study/converge/richardson.hpp"

namespace refmap::internal {
namespace {

/// A difference below this fraction of its quantity's scale is round-off, gathered over many steps, and has no order.
constexpr double round_off = 1e-11;

std::string cell_text(const std::optional<double>& value) { return value ? fmt::format("{:.17g}", *value) : ""; }

std::string rounded(const std::optional<double>& value, int digits) {
  return value ? fmt::format("{:#.{}g}", *value, digits) : "-";
}

void add_series(const std::vector<LevelResult>& levels, const std::string& quantity, const std::string& norm,
                std::vector<ConvergenceRow>& rows) {
  const Difference* previous = nullptr;
  for (const LevelResult& level : levels) {
    for (const Difference& difference : level.differences) {
      if (difference.quantity != quantity || difference.norm != norm) continue;
      std::optional<double> order;
      if (previous != nullptr && std::abs(difference.value) > round_off * difference.scale) {
        order =
            observed_order({rows.back().cells, level.cells, levels.back().cells}, previous->value, difference.value);
      }
      rows.push_back({quantity, norm, level.cells, std::abs(difference.value), order});
      previous = &difference;
    }
  }
}

void add_errors(const std::vector<LevelResult>& levels, StudyTables& tables) {
  // A coarse level may lack ξ.
  const auto fullest =
      std::ranges::max_element(levels, {}, [](const LevelResult& level) { return level.differences.size(); });
  for (const Difference& series : fullest->differences) add_series(levels, series.quantity, series.norm, tables.rows);
  constexpr const char* line = "{:<18} {:<4} {:>6} {:>11} {:>7}\n";
  tables.description += fmt::format(line, "quantity", "norm", "cells", "error", "order");
  for (const auto& [quantity, norm, cells, error, order] : tables.rows) {
    tables.errors += fmt::format("{},{},{},{:.17g},{}\n", quantity, norm, cells, error, cell_text(order));
    tables.description += fmt::format(line, quantity, norm, cells, fmt::format("{:.3e}", error), rounded(order, 3));
  }
}

/// A level's estimate is from it and the two before it.
void add_scalars(const std::vector<LevelResult>& levels, StudyTables& tables) {
  constexpr const char* line = "{:<18} {:>14} {:>14} {:>7} {:>9}  {}\n";
  tables.description += '\n' + fmt::format(line, "quantity", "finest", "limit", "order", "GCI", "behaviour");
  for (std::size_t scalar = 0; scalar < levels.back().scalars.size(); ++scalar) {
    const auto value = [&](std::size_t level) { return levels[level].scalars[scalar].value; };
    for (std::size_t n = 0; n < levels.size(); ++n) {
      const Scalar& here = levels[n].scalars[scalar];
      RichardsonEstimate estimate{.behaviour = "too_few_levels"};
      if (n >= 2) {
        estimate = richardson_estimate({levels[n - 2].cells, levels[n - 1].cells, levels[n].cells},
                                       {value(n - 2), value(n - 1), value(n)}, round_off * here.scale);
      }
      const auto& [behaviour, order, limit, uncertainty, gci] = estimate;
      tables.scalars +=
          fmt::format("{},{},{:.17g},{},{},{},{},{}\n", csv_text(here.name), levels[n].cells, here.value, behaviour,
                      cell_text(order), cell_text(limit), cell_text(uncertainty), cell_text(gci));
      if (n + 1 < levels.size() || here.name.find('.') != std::string::npos) continue;
      tables.description += fmt::format(line, here.name, rounded(here.value, 8), rounded(limit, 8), rounded(order, 3),
                                        rounded(gci, 2), behaviour);
    }
  }
}

}  // namespace

StudyTables tabulate(const std::vector<LevelResult>& levels) {
  StudyTables tables;
  add_errors(levels, tables);
  add_scalars(levels, tables);
  return tables;
}

std::optional<int> first_level_in(const std::string& table) {
  std::istringstream text(table);
  for (const char end : {'\n', ',', ','}) text.ignore(std::numeric_limits<std::streamsize>::max(), end);
  int cells = 0;
  return text >> cells ? std::optional(cells) : std::nullopt;
}

}  // namespace refmap::internal
