#include "refmap/study/verify/measure.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "refmap/measure/output_fields.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

}  // namespace

Curve centre_line(Simulation& simulation, int component, int axis, const std::string& name, std::optional<int> layer) {
  const Grid& grid = simulation.grid();
  const Domain& domain = grid.domain();
  Box line = domain.box();  // one cell across where the count is odd, two where it is even
  for (int other = 0; other < 3; ++other) {
    if (other != axis) line = line.with(other, (domain.cells[other] - 1) / 2, (domain.cells[other] / 2) + 1);
  }
  if (layer) line = line.with(2, *layer, *layer + 1);
  const double weight = domain.cells[axis] / static_cast<double>(line.count());
  Curve curve{.name = name};
  for (int i = 0; i < domain.cells[axis]; ++i) curve.add(domain.center({i, i, i})[axis], 0);
  const std::vector<Field> velocity = output_field(simulation, OutputField::velocity);
  for_each_index(intersection(line, grid.owned()),
                 [&](const Cell& cell) { curve.y[cell[axis]] += weight * velocity[component](cell); });
  global_sum(grid.comm(), curve.y);
  return curve;
}

Curve history(const RunResult& run, const std::string& name,
              const std::function<double(const Diagnostics&)>& quantity) {
  Curve curve{.name = name};
  for (const Diagnostics& row : run.rows) curve.add(row.time, quantity(row));
  return curve;
}

double value_at(const Curve& curve, double x) {
  if (curve.x.size() < 2 || x < curve.x.front() || x > curve.x.back()) return no_value;
  const auto above = std::max<std::ptrdiff_t>(1, std::ranges::lower_bound(curve.x, x) - curve.x.begin());
  return std::lerp(curve.y[above - 1], curve.y[above],
                   (x - curve.x[above - 1]) / (curve.x[above] - curve.x[above - 1]));
}

double lowest(const Curve& curve) { return curve.y.empty() ? no_value : std::ranges::min(curve.y); }
double highest(const Curve& curve) { return curve.y.empty() ? no_value : std::ranges::max(curve.y); }
double largest_departure(const Curve& curve, double level) {
  return std::max(highest(curve) - level, level - lowest(curve));
}

double largest_difference(const Curve& curve, const Curve& points) {
  double most = no_value;
  for (std::size_t n = 0; n < points.x.size(); ++n)
    most = std::fmax(most, std::abs(value_at(curve, points.x[n]) - points.y[n]));
  return most;
}

double last_order(const Curve& errors) {
  const std::size_t last = errors.x.size() - 1;
  return std::log(errors.y[last - 1] / errors.y[last]) / std::log(errors.x[last] / errors.x[last - 1]);
}

void require_falling(Check& check, const Curve& errors) {
  check.report(fmt::format("{}, {} cells", errors.name, errors.x[0]), errors.y[0]);
  for (std::size_t n = 1; n < errors.x.size(); ++n) {
    check.require(fmt::format("{}, {} cells", errors.name, errors.x[n]), errors.y[n], at_most(errors.y[n - 1]),
                  "less than on the coarser grid");
  }
}

Oscillation last_oscillation(const Curve& curve, double from) {
  Curve late;
  for (std::size_t n = 0; n < curve.x.size(); ++n) {
    if (curve.x[n] >= from) late.add(curve.x[n], curve.y[n]);
  }
  Oscillation result{.mean = (highest(late) + lowest(late)) / 2, .amplitude = (highest(late) - lowest(late)) / 2};
  std::vector<double> rises;
  for (std::size_t n = 1; n < late.x.size(); ++n) {
    if (late.y[n - 1] < result.mean && late.y[n] >= result.mean)
      rises.push_back(std::lerp(late.x[n - 1], late.x[n], (result.mean - late.y[n - 1]) / (late.y[n] - late.y[n - 1])));
  }
  if (rises.size() > 1) result.frequency = static_cast<double>(rises.size() - 1) / (rises.back() - rises.front());
  return result;
}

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

void require_energy(Check& check, const RunResult& run, const std::string& label) {
  constexpr double most_lost = 11;  // a collision can lose 10 %
  const Curve total = history(run, "", &Diagnostics::total_energy);
  const double scale =
      highest(history(run, "", [](const Diagnostics& row) { return row.kinetic_energy + row.strain_energy; }));
  check.require(label + ": largest gain of energy, %", 100 * (highest(total) - total.y.front()) / scale, at_most(1),
                "conservation of energy");
  check.require(label + ": energy lost by the end, %", 100 * (total.y.front() - total.y.back()) / scale,
                at_most(most_lost), "beyond viscous dissipation: the loss that refmap documents");
}

}  // namespace refmap::internal
