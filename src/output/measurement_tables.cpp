#include "refmap/output/measurement_tables.hpp"

#include <cmath>
#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/output/csv_row.hpp"
#include "refmap/output/tables.hpp"

namespace refmap::internal {
namespace {

/// In the order of `output_names::measurements`.
enum Table : std::uint8_t { probes, lines, markers, flow_rates, deformation, forces };

constexpr double degrees_per_radian = 180 / std::numbers::pi;

/// Makes the rows of one time.
struct Rows {
  int dim;
  double time;

  [[nodiscard]] CsvRow named(const std::string& name) const {
    CsvRow row;
    row.add("time", time);
    row.add("name", csv_text(name));
    return row;
  }

  /// In 2D it has one component.
  void add_axial(CsvRow& row, const std::string& name, const Vector& vector) const {
    if (dim == 2) {
      row.add(name, vector[2]);
    } else {
      row.add_vector(name + '_', vector, dim);
    }
  }

  [[nodiscard]] CsvRow point(Table table, const Probe& probe, const PointSample& sample) const {
    CsvRow row = named(probe.name);
    if (table == lines) row.add("distance", probe.distance);
    row.add_vector("", probe.position, dim);
    row.add_velocity(sample.velocity, dim);
    row.add("pressure", sample.pressure);
    row.add("solid_id", std::to_string(sample.solid_id));
    return row;
  }

  [[nodiscard]] CsvRow marker(const std::string& name, const std::string& solid, const MarkerState& state) const {
    CsvRow row = named(name);
    row.add("solid", csv_text(solid));
    row.add_vector("", state.position, dim);
    row.add_velocity(state.velocity, dim);
    return row;
  }

  [[nodiscard]] CsvRow flow_rate(const std::string& name, double rate) const {
    CsvRow row = named(name);
    row.add("flow_rate", rate);
    return row;
  }

  [[nodiscard]] CsvRow form(const std::string& name, const BodyForm& form) const {
    CsvRow row = named(name);
    row.add("taylor", form.taylor);
    for (int n = 0; n < dim; ++n) row.add(fmt::format("half_axis_{}", n + 1), form.half_axes[n]);
    if (dim == 2) {
      const double angle = degrees_per_radian * std::atan2(form.axes[0][1], form.axes[0][0]);
      row.add("angle", angle > 90 ? angle - 180 : angle);
    } else {
      for (int n = 0; n < dim; ++n) row.add_vector(fmt::format("axis_{}_", n + 1), form.axes[n], dim);
    }
    add_axial(row, "rotation", scaled(degrees_per_radian, form.rotation));
    return row;
  }

  [[nodiscard]] CsvRow load(const Load& load) const {
    CsvRow row = named(load.name);
    row.add_vector("force_", load.force, dim);
    add_axial(row, "torque", load.torque);
    return row;
  }
};

}  // namespace

MeasurementTexts measurement_headers(const Case& setup) {
  MeasurementTexts headers;
  if (!setup.measurements) return headers;
  const Measurements& wanted = *setup.measurements;
  const Rows rows{setup.domain.dim, 0};
  if (!wanted.probes.empty()) headers[probes] = rows.point(probes, {}, {}).header();
  if (!wanted.line_points.empty()) headers[lines] = rows.point(lines, {}, {}).header();
  if (!wanted.markers.empty()) headers[markers] = rows.marker("", "", {}).header();
  if (!wanted.sections.empty()) headers[flow_rates] = rows.flow_rate("", 0).header();
  if (wanted.deformation) headers[deformation] = rows.form("", {}).header();
  if (wanted.forces) headers[forces] = rows.load({}).header();
  return headers;
}

MeasurementTexts measurement_rows(const Case& setup, const Readings& readings) {
  const Measurements& wanted = *setup.measurements;
  const Rows rows{setup.domain.dim, readings.time};
  MeasurementTexts texts;
  for (std::size_t n = 0; n < readings.probes.size(); ++n)
    texts[probes] += rows.point(probes, wanted.probes[n], readings.probes[n]).values();
  for (std::size_t n = 0; n < readings.line_points.size(); ++n)
    texts[lines] += rows.point(lines, wanted.line_points[n], readings.line_points[n]).values();
  for (std::size_t n = 0; n < readings.markers.size(); ++n) {
    const Marker& marker = wanted.markers[n];
    if (const auto& state = readings.markers[n])
      texts[markers] += rows.marker(marker.name, setup.solids[marker.body].name, *state).values();
  }
  for (std::size_t n = 0; n < readings.flow_rates.size(); ++n)
    texts[flow_rates] += rows.flow_rate(wanted.sections[n].name, readings.flow_rates[n]).values();
  for (std::size_t n = 0; n < readings.forms.size(); ++n) {
    if (const auto& form = readings.forms[n]) texts[deformation] += rows.form(setup.solids[n].name, *form).values();
  }
  for (const Load& load : readings.loads) texts[forces] += rows.load(load).values();
  return texts;
}

}  // namespace refmap::internal
