#include "refmap/study/converge/convergence_tables.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <sstream>

#include "refmap/output/tables.hpp"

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

}  // namespace

std::vector<ConvergenceRow> convergence_rows(const std::vector<LevelResult>& levels) {
  std::vector<ConvergenceRow> rows;
  // A coarse level may lack ξ.
  const auto fullest =
      std::ranges::max_element(levels, {}, [](const LevelResult& level) { return level.differences.size(); });
  for (const Difference& series : fullest->differences) add_series(levels, series.quantity, series.norm, rows);
  return rows;
}

std::vector<ScalarRow> scalar_rows(const std::vector<LevelResult>& levels) {
  std::vector<ScalarRow> rows;
  for (std::size_t scalar = 0; scalar < levels.back().scalars.size(); ++scalar) {
    const auto value = [&](std::size_t level) { return levels[level].scalars[scalar].value; };
    for (std::size_t n = 0; n < levels.size(); ++n) {
      const Scalar& here = levels[n].scalars[scalar];
      RichardsonEstimate estimate{.behaviour = "too_few_levels"};
      if (n >= 2) {
        estimate = richardson_estimate({levels[n - 2].cells, levels[n - 1].cells, levels[n].cells},
                                       {value(n - 2), value(n - 1), value(n)}, round_off * here.scale);
      }
      rows.push_back({here.name, levels[n].cells, here.value, estimate});
    }
  }
  return rows;
}

std::string to_csv(const std::vector<ConvergenceRow>& rows) {
  std::string text = errors_header;
  for (const auto& [quantity, norm, cells, error, order] : rows)
    text += fmt::format("{},{},{},{:.17g},{}\n", quantity, norm, cells, error, cell_text(order));
  return text;
}

std::string to_csv(const std::vector<ScalarRow>& rows) {
  std::string text = scalars_header;
  for (const auto& [quantity, cells, value, estimate] : rows) {
    text += fmt::format("{},{},{:.17g},{},{},{},{},{}\n", csv_text(quantity), cells, value, estimate.behaviour,
                        cell_text(estimate.order), cell_text(estimate.limit), cell_text(estimate.uncertainty),
                        cell_text(estimate.gci));
  }
  return text;
}

std::optional<int> first_level_in(const std::string& table) {
  std::istringstream text(table);
  for (const char end : {'\n', ',', ','}) text.ignore(std::numeric_limits<std::streamsize>::max(), end);
  int cells = 0;
  return text >> cells ? std::optional(cells) : std::nullopt;
}

std::string describe_study(const std::vector<ConvergenceRow>& rows, const std::vector<ScalarRow>& scalars) {
  std::string text = fmt::format("{:<18} {:<4} {:>6} {:>11} {:>7}\n", "quantity", "norm", "cells", "error", "order");
  for (const auto& [quantity, norm, cells, error, order] : rows)
    text += fmt::format("{:<18} {:<4} {:>6} {:>11.3e} {:>7}\n", quantity, norm, cells, error, rounded(order, 3));
  text += fmt::format("\n{:<18} {:>14} {:>14} {:>7} {:>9}  {}\n", "quantity", "finest", "limit", "order", "GCI",
                      "behaviour");
  for (const auto& [quantity, cells, value, estimate] : scalars) {
    if (cells != scalars.back().cells || quantity.find('.') != std::string::npos) continue;
    text +=
        fmt::format("{:<18} {:>14} {:>14} {:>7} {:>9}  {}\n", quantity, rounded(value, 8), rounded(estimate.limit, 8),
                    rounded(estimate.order, 3), rounded(estimate.gci, 2), estimate.behaviour);
  }
  return text;
}

}  // namespace refmap::internal
