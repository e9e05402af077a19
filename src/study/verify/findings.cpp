// Findings and curves as text.
#include <cmath>

#include "refmap/output/tables.hpp"
#include "refmap/study/verify/check.hpp"

namespace refmap::internal {
namespace {

using Relation = Expected::Relation;

const char* bound_name(Relation relation) { return relation == Relation::at_most ? "at most" : "at least"; }

std::string in_words(const Expected& expected) {
  return expected.relation == Relation::within
             ? fmt::format("{:.5g} +- {:.2g}", expected.value, expected.tolerance)
             : fmt::format("{} {:.4g}", bound_name(expected.relation), expected.value);
}

/// The columns `expected` and `tolerance`.
std::string in_columns(const std::optional<Expected>& expected) {
  if (!expected) return ",";
  return expected->relation == Relation::within ? fmt::format("{},{}", expected->value, expected->tolerance)
                                                : fmt::format("{},{}", expected->value, bound_name(expected->relation));
}

}  // namespace

bool Expected::met_by(double measured) const {
  if (!std::isfinite(measured)) return false;
  if (relation == Relation::within) return std::abs(measured - value) <= tolerance;
  return relation == Relation::at_most ? measured <= value : measured >= value;
}

std::string describe(const Finding& finding) {
  constexpr std::array verdicts{"ok", "MISS", "reached", "not reached", ""};
  return fmt::format("  {:<11} {:<56} {:>11.5g}  {:<20} {}", verdicts[static_cast<std::size_t>(finding.verdict)],
                     finding.quantity, finding.measured, finding.expected ? in_words(*finding.expected) : "",
                     finding.source);
}

std::string findings_as_rows(std::span<const Finding> findings) {
  constexpr std::array verdicts{"true", "false", "reached", "not reached", ""};
  std::string text;
  for (const Finding& finding : findings) {
    text += fmt::format("{},{},{:.17g},{},{},{}\n", finding.check, csv_text(finding.quantity), finding.measured,
                        in_columns(finding.expected), verdicts[static_cast<std::size_t>(finding.verdict)],
                        csv_text(finding.source));
  }
  return text;
}

std::string curves_as_csv(const std::string& x_label, const std::string& y_label, const std::vector<Curve>& curves) {
  constexpr std::array styles{"line", "points", "loglog"};
  std::string text = fmt::format("series,style,{},{}\n", csv_text(x_label), csv_text(y_label));
  for (const Curve& curve : curves) {
    for (std::size_t n = 0; n < curve.x.size(); ++n) {
      text += fmt::format("{},{},{:.17g},{:.17g}\n", csv_text(curve.name),
                          styles[static_cast<std::size_t>(curve.style)], curve.x[n], curve.y[n]);
    }
  }
  return text;
}

}  // namespace refmap::internal
