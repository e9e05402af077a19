// The orders of convergence of the disc in a vortex, at t = 0.25.
#include <cmath>

#include "refmap/study/convergence.hpp"
#include "refmap/study/verify_bodies.hpp"
#include "refmap/study/verify_checks.hpp"
#include "refmap/study/verify_inputs.hpp"

namespace refmap::internal {
namespace {

struct Errors {
  Curve by_cells;
  double order = NAN;  ///< Between the two finest grids that are compared.
};

Errors errors_of(const std::vector<ConvergenceRow>& rows, const std::string& quantity, const std::string& norm) {
  Errors errors{.by_cells = {.name = fmt::format("{} ({})", quantity, norm), .style = Style::loglog}};
  for (const ConvergenceRow& row : rows) {
    if (row.quantity != quantity || row.norm != norm) continue;
    errors.by_cells.add(row.cells, row.error);
    errors.order = row.order.value_or(NAN);
  }
  return errors;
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
  const auto claim_second_order = [&](const Errors& errors) {
    check.claim(errors.by_cells.name + ": order", errors.order, at_least(1.8), "roughly 2: " + std::string(jain_2019));
    curves.push_back(errors.by_cells);
  };
  for (const char* field : {"velocity", "pressure", "reference_map"}) {
    const Errors mean_square = errors_of(rows, field, "l2");
    require_first_order(check, mean_square.by_cells);
    check.report(mean_square.by_cells.name + ": order", mean_square.order);
    claim_second_order(errors_of(rows, field, "linf"));
  }
  for (const char* energy : {"kinetic_energy", "strain_energy"}) {
    const Errors errors = errors_of(rows, energy, "abs");
    require_first_order(check, errors.by_cells);
    claim_second_order(errors);
  }
  check.figure("errors", "cells along x", fmt::format("difference from {} cells", cells.back()), curves);
}

}  // namespace refmap::internal
