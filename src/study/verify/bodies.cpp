#include "refmap/study/verify/bodies.hpp"

#include <cmath>
#include <numbers>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {

Field whole_field(Simulation& simulation, OutputField field, int component) {
  const Grid& grid = simulation.grid();
  Field whole{Layout(grid.domain().box())};
  const std::vector<Field> own = output_field(simulation, field);
  for_each_index(grid.owned(), [&](const Cell& cell) { whole(cell) = own[component](cell); });
  global_sum(grid.comm(), std::span(whole.data(), whole.layout().size()));
  return whole;
}

Curve centroid_height(const RunResult& run, const std::string& name, std::size_t body) {
  return history(run, name, [body](const Diagnostics& row) { return row.bodies.at(body).centroid[1]; });
}

double rebound(const Curve& curve) {
  const auto fall = std::ranges::adjacent_find(curve.y, std::greater());
  const auto turn = std::adjacent_find(fall, curve.y.end(), std::less());
  return turn == curve.y.end() ? 0 : *std::max_element(turn, curve.y.end()) - *turn;
}

void require_area(Check& check, const RunResult& run, const std::string& label) {
  const Curve area = history(run, "", [](const Diagnostics& row) { return row.bodies.at(0).volume; });
  const double initial = area.y.front();
  const double perimeter = 2 * std::sqrt(std::numbers::pi * initial);
  check.require(label + ": largest change of area, %", 100 * largest_departure(area, initial) / initial,
                at_most(100 * perimeter * run.setup.domain.max_spacing() / 4 / initial),
                "incompressibility, to a quarter of a cell in radius");
}

void require_no_energy_gain(Check& check, const RunResult& run, const std::string& label) {
  const Curve total = history(run, "", &Diagnostics::total_energy);
  const double scale =
      highest(history(run, "", [](const Diagnostics& row) { return row.kinetic_energy + row.strain_energy; }));
  check.require(label + ": largest gain of energy, %", 100 * (highest(total) - total.y.front()) / scale, at_most(1),
                "conservation of energy");
  check.report(label + ": energy lost by the end, %", 100 * (total.y.front() - total.y.back()) / scale,
               "beyond viscous dissipation");
}

}  // namespace refmap::internal
