// The orders of convergence of the disc in a vortex, at t = 0.25.
#include <cmath>

#include "refmap/study/converge/convergence.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/inputs.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

Curve errors_of(const std::vector<ConvergenceRow>& rows, const std::string& quantity, const std::string& norm) {
  Curve errors{.name = fmt::format("{} ({})", quantity, norm), .style = Style::loglog};
  for (const ConvergenceRow& row : rows) {
    if (row.quantity == quantity && row.norm == norm) errors.add(row.cells, row.error);
  }
  return errors;
}

/// The order as the paper's figure shows it: the slope of a line fitted to all grids. Unlike the order of one pair of
/// grids, it exists where an error changes sign; but the finest grid's own error steepens it.
double slope(const Curve& errors) {
  double mean = 0;
  for (const double cells : errors.x) mean += std::log(cells) / static_cast<double>(errors.x.size());
  double covariance = 0;
  double variance = 0;
  for (std::size_t n = 0; n < errors.x.size(); ++n) {
    const double offset = std::log(errors.x[n]) - mean;
    covariance += offset * std::log(errors.y[n]);
    variance += offset * offset;
  }
  return -covariance / variance;
}

void require_first_order(Check& check, const Curve& errors) {
  const std::size_t last = errors.x.size() - 1;
  check.require(errors.name + ": fall of the error over all grids", errors.y.at(0) / errors.y[last],
                at_least(errors.x.at(last) / errors.x.at(0)), "convergence, at first order or better");
}

}  // namespace

void check_orders(Check& check) {
  std::vector<int> cells{32, 64, 128, 256};
  if (check.full()) cells.insert(cells.end(), {512, 1024});
  // The study sets each level's grid and folder. Naming them here keeps the user's overrides off them.
  const Check::Overrides own{"time.end=0.25", "output.fields_every=0.25", cells_override(cells.front()),
                             "output.directory=output"};
  const StudyCase input{"disc_in_vortex.toml", check.overrides_for("disc_in_vortex", own),
                        std::string(shipped_input("disc_in_vortex"))};
  ConvergenceOptions options;
  options.overwrite = true;
  options.quiet = true;
  const std::vector<ConvergenceRow> rows =
      run_convergence(check.comm(), input, cells, check.folder() / "study", options);

  std::vector<Curve> curves;
  const auto claim_second_order = [&](const Curve& errors) {
    check.claim(errors.name + ": slope", slope(errors), at_least(1.8), "roughly 2: " + std::string(jain_2019));
    curves.push_back(errors);
  };
  for (const std::string field : {"velocity", "pressure", "reference_map"}) {
    const Curve mean_square = errors_of(rows, field, "l2");
    // Pressure jumps at the interface. A jump smeared over a few cells converges at order 1 in L1, but 1/2 in L2.
    require_first_order(check, field == "pressure" ? errors_of(rows, field, "l1") : mean_square);
    check.report(mean_square.name + ": slope", slope(mean_square));
    claim_second_order(errors_of(rows, field, "linf"));
  }
  for (const char* energy : {"kinetic_energy", "strain_energy"}) {
    const Curve errors = errors_of(rows, energy, "abs");
    require_first_order(check, errors);
    claim_second_order(errors);
  }
  check.figure("errors", "cells along x", fmt::format("difference from {} cells", cells.back()), curves);
}

}  // namespace refmap::internal
