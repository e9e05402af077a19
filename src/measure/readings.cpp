#include "refmap/measure/readings.hpp"

#include "refmap/measure/point_stencil.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/instant.hpp"
#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {
namespace {

/// Of the cell's cross-section, within the section's part of the plane.
double area_within(const Domain& domain, const Section& section, const Cell& cell) {
  double area = 1;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (axis == section.normal) continue;
    const auto in_cell = [&](double x) {
      return std::clamp(((x - domain.lower[axis]) / domain.spacing(axis)) - cell[axis], 0.0, 1.0);
    };
    area *= (in_cell(section.part.upper[axis]) - in_cell(section.part.lower[axis])) * domain.spacing(axis);
  }
  return area;
}

/// The faces' fluxes, interpolated between the two layers of faces around the plane.
double own_flow_rate(const Instant& now, const Section& section) {
  const Grid& grid = now.grid;
  const Field& velocity = (*now.face_velocity)[section.normal];
  const Domain& domain = grid.domain();
  const int axis = section.normal;
  const double place = (wrapped(domain, axis, section.position) - domain.lower[axis]) / domain.spacing(axis);
  const int index = std::clamp(static_cast<int>(std::floor(place)), 0, domain.cells[axis] - 1);
  double rate = 0;
  for_each_index(intersection(grid.owned(), domain.box().with(axis, index, index + 1)), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    if (section.opening >= 0) {
      const Side& side = now.setup.sides[axis][index == 0 ? 0 : 1];
      Vector x = domain.center(cell);
      x[axis] = section.position;
      if (&opening_at(side, x) != &side.openings[section.opening]) return;
    }
    rate += area_within(domain, section, cell) *
            std::lerp(velocity[at], velocity[at + grid.layout().stride(axis)], place - index);
  });
  return rate;
}

/// Probes, lines and markers share one round of messages.
void read_points(const Instant& now, const Measurements& wanted, Readings& readings) {
  const std::vector<std::optional<Vector>> places = locate_markers(now, wanted.markers);
  std::vector<Vector> points;
  for (const auto* probes : {&wanted.probes, &wanted.line_points}) {
    for (const Probe& probe : *probes) points.push_back(probe.position);
  }
  for (const auto& place : places) {
    if (place) points.push_back(*place);
  }
  const std::vector<PointSample> samples = sample_points(now, points);
  const auto lines = samples.begin() + std::ssize(wanted.probes);
  auto next = lines + std::ssize(wanted.line_points);
  readings.probes.assign(samples.begin(), lines);
  readings.line_points.assign(lines, next);
  for (const auto& place : places) {
    readings.markers.push_back(place ? std::optional(MarkerState{*place, (next++)->velocity}) : std::nullopt);
  }
}

}  // namespace

Readings take_readings(Simulation& simulation) {
  const PhaseTimer timer(Phase::diagnostics);
  const Instant& now = instant_of(simulation.state());
  const Measurements& wanted = *now.setup.measurements;
  Readings readings;
  readings.time = now.clock.time;
  for (const Section& section : wanted.sections) readings.flow_rates.push_back(own_flow_rate(now, section));
  if (!wanted.sections.empty()) global_sum(now.grid.comm(), readings.flow_rates);
  if (!wanted.probes.empty() || !wanted.line_points.empty() || !wanted.markers.empty())
    read_points(now, wanted, readings);
  for (std::size_t n = 0; const Drive& drive : now.live.drives.all())
    readings.pressures.emplace_back(drive.name, (drive.opening != nullptr ? 1 : -1) * now.drives[n++].strength);
  if (wanted.deformation) readings.forms = measure_forms(now);
  if (wanted.forces) readings.loads = measure_loads(now);
  if (wanted.bulk_stress) readings.bulk_stress = measure_bulk_stress(now);
  return readings;
}

}  // namespace refmap::internal
