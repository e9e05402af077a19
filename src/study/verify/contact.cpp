// Discs that meet each other, and a wall.
#include <cmath>

#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

/// `gap` is between the first body and what lies below it.
void require_bounce(Check& check, const RunResult& run, const std::string& label, const Curve& gap) {
  const double cell = run.setup.domain.spacing(1);
  const Curve height = centroid_height(run, label);
  check.report(label + ": lowest centroid", lowest(height));
  check.require(label + ": rebound of the centroid, cells", rebound(height) / cell, at_least(1),
                "it rebounds: " + std::string(jain_2019));
  check.require(label + ": least gap, cells", lowest(gap) / cell, at_least(0), "no penetration");
  require_area(check, run, label);
  require_energy(check, run, label);
}

/// The paper's ‖det F − 1‖₂ / n over the n cells of the first body.
double det_f_norm(Simulation& simulation) {
  const Field solid = whole_field(simulation, OutputField::solid_id);
  const Field det_f = whole_field(simulation, OutputField::det_f);
  double norm = 0;
  int count = 0;
  for_each_index(solid.layout().box(), [&](const Cell& cell) {
    if (solid(cell) != 1) return;
    norm = std::hypot(norm, det_f(cell) - 1);
    ++count;
  });
  return norm / count;
}

}  // namespace

void check_two_discs(Check& check) {
  std::vector<Curve> heights;
  std::vector<Curve> net_errors;
  for (int cells = 100; cells <= (check.full() ? 400 : 200); cells *= 2) {
    const std::string label = fmt::format("{} cells", cells);
    double final_norm = 0;
    const RunResult run = check.run(std::to_string(cells), "two_discs", {cells_override(cells)},
                                    [&](Simulation& simulation) { final_norm = det_f_norm(simulation); });
    require_bounce(check, run, label, history(run, "", [](const Diagnostics& row) {
                     return row.bodies.at(0).lower[1] - row.bodies.at(1).upper[1];
                   }));

    heights.push_back(centroid_height(run, label));
    net_errors.push_back(
        history(run, label, [](const Diagnostics& row) { return 100 * row.bodies.at(0).det_f_mean_error; }));
    const double net = largest_departure(net_errors.back(), 0);
    const std::string net_name = label + ": largest mean of det F - 1, %";
    const std::string norm_name = label + ": norm of det F - 1 per cell at the end, %";
    if (heights.size() == 1) {
      check.claim(net_name, net, at_most(1), jain_2019);
      check.claim(norm_name, 100 * final_norm, at_most(0.02), jain_2019);
    } else {
      check.require(net_name, net, at_most(largest_departure(net_errors[net_errors.size() - 2], 0)),
                    "incompressibility: less than on the coarser grid");
      check.report(norm_name, 100 * final_norm);
    }
    check.claim(label + ": largest local |det F - 1|",
                highest(history(run, "", [](const Diagnostics& row) { return row.bodies.at(0).det_f_max_error; })),
                at_most(0.14), jain_2019);
  }
  const double first_change = largest_difference(heights[0], heights[1]);
  check.report("centroid: largest change from 100 to 200 cells", first_change);
  if (check.full()) {
    check.require("centroid: largest change from 200 to 400 cells", largest_difference(heights[1], heights[2]),
                  at_most(first_change), "it converges: " + std::string(jain_2019));
  }
  check.figure("centroid", "time", "height of the upper centroid", heights);
  check.figure("det_f", "time", "mean of det F - 1 (%)", net_errors);
}

void check_walls(Check& check) {
  std::vector<Curve> heights;
  for (const std::string input : {"wall_collision", "bounce_stiff", "bounce_soft"}) {
    const RunResult run = check.run(input, input);
    const double floor = run.setup.domain.lower[1];
    require_bounce(check, run, input,
                   history(run, "", [floor](const Diagnostics& row) { return row.bodies.at(0).lower[1] - floor; }));
    if (input == "wall_collision") {
      check.claim(input + ": speed after the first projection", -run.rows.front().bodies.at(0).velocity[1],
                  within(0.48, 0.01), jain_2019);
    }
    heights.push_back(centroid_height(run, input));
  }
  check.figure("centroid", "time", "height of the centroid", heights);
}

}  // namespace refmap::internal
