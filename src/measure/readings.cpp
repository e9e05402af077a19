#include "refmap/measure/readings.hpp"

#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/instant.hpp"
#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {
namespace {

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
  if (!wanted.sections.empty()) readings.flow_rates = measure_flow_rates(now, wanted.sections);
  if (!wanted.probes.empty() || !wanted.line_points.empty() || !wanted.markers.empty())
    read_points(now, wanted, readings);
  if (wanted.deformation) readings.forms = measure_forms(now);
  if (wanted.forces) readings.loads = measure_loads(now);
  return readings;
}

}  // namespace refmap::internal
