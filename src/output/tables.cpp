#include "refmap/output/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <fstream>
#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// Builds a header and a row together, so that the two cannot disagree.
class CsvRow {
 public:
  void add(const std::string& column, const std::string& text) {
    columns_.push_back(column);
    values_.push_back(text);
  }
  void add(const std::string& column, double value) { add(column, fmt::format("{:.17g}", value)); }
  /// A column for each axis, named by the prefix and the axis.
  void add_vector(const std::string& prefix, const Vector& vector, int dim) {
    for (int axis = 0; axis < dim; ++axis) add(prefix + axis_names[axis], vector[axis]);
  }
  void add_velocity(const Vector& velocity, int dim) {
    constexpr std::array names{"u", "v", "w"};
    for (int axis = 0; axis < dim; ++axis) add(names[axis], velocity[axis]);
  }

  [[nodiscard]] std::string header() const { return fmt::format("{}\n", fmt::join(columns_, ",")); }
  [[nodiscard]] std::string values(std::size_t count) const {
    return fmt::format("{}\n", fmt::join(std::span(values_).first(count), ","));
  }

 private:
  std::vector<std::string> columns_;
  std::vector<std::string> values_;
};

CsvRow domain_row(const Diagnostics& state, int dim) {
  CsvRow row;
  row.add("step", std::to_string(state.step));
  row.add("time", state.time);
  row.add("dt", state.dt);
  row.add("kinetic_energy", state.kinetic_energy);
  row.add("strain_energy", state.strain_energy);
  row.add("potential_energy", state.potential_energy);
  row.add("dissipated_energy", state.dissipated_energy);
  row.add("total_energy", state.total_energy());
  row.add_vector("momentum_", state.momentum, dim);
  row.add("max_speed", state.max_speed);
  row.add("max_divergence", state.max_divergence);
  row.add("pressure_iterations", std::to_string(state.pressure_iterations));
  row.add("supplied_energy", state.supplied_energy);
  row.add("energy_error", state.energy_error);
  return row;
}

CsvRow body_row(double time, const BodyDiagnostics& body, int dim) {
  CsvRow row;
  row.add("time", time);
  row.add("name", csv_text(body.name));
  row.add("volume", body.volume);
  row.add_vector("", body.centroid, dim);
  row.add_velocity(body.velocity, dim);
  row.add("strain_energy", body.strain_energy);
  row.add("det_f_mean_error", body.det_f_mean_error);
  row.add("det_f_max_error", body.det_f_max_error);
  for (int axis = 0; axis < dim; ++axis) {
    row.add(fmt::format("{}_min", axis_names[axis]), body.lower[axis]);
    row.add(fmt::format("{}_max", axis_names[axis]), body.upper[axis]);
  }
  return row;
}

/// In the order of `TableSizes`.
enum Table : std::uint8_t {
  diagnostics,
  solids,
  probes,
  lines,
  markers,
  flow_rates,
  deformation,
  forces,
  bulk_stress,
  pressures
};
/// Empty for a table that the case does not write.
using Headers = std::array<std::string, table_count>;
using NewRows = std::array<std::vector<CsvRow>, table_count>;

fs::path path_of(const Case& setup, std::size_t table) {
  constexpr std::array first{output_names::diagnostics, output_names::solids};
  return setup.output.directory / (table < probes ? first[table] : output_names::measurements[table - probes]);
}

constexpr double degrees_per_radian = 180 / std::numbers::pi;

/// Makes the measurements' rows of one time.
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

  [[nodiscard]] CsvRow single(const std::string& name, const char* column, double value) const {
    CsvRow row = named(name);
    row.add(column, value);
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
    row.add("surface_area", form.surface_area);
    row.add("circularity", form.circularity);
    return row;
  }

  [[nodiscard]] CsvRow bulk(const BulkStress& stress) const {
    CsvRow row;
    row.add("time", time);
    for (const auto& [name, tensor] :
         {std::pair{"stress", stress.whole}, {"bodies", stress.of_bodies}, {"strain_rate", stress.strain_rate}}) {
      for (const auto& [i, j] : stress_entries) {
        if (j < dim) row.add(fmt::format("{}_{}{}", name, axis_names[i], axis_names[j]), tensor[i][j]);
      }
    }
    row.add("effective_viscosity", stress.effective_viscosity());
    return row;
  }

  [[nodiscard]] CsvRow load(const Load& load) const {
    CsvRow row = named(load.name);
    row.add_vector("force_", load.force, dim);
    add_axial(row, "torque", load.torque);
    return row;
  }
};

Headers table_headers(const Case& setup) {
  Headers headers{domain_row({}, setup.domain.dim).header(), body_row(0, {}, setup.domain.dim).header()};
  if (!setup.measurements) return headers;
  const Measurements& wanted = *setup.measurements;
  const Rows rows{setup.domain.dim, 0};
  if (!wanted.probes.empty()) headers[probes] = rows.point(probes, {}, {}).header();
  if (!wanted.line_points.empty()) headers[lines] = rows.point(lines, {}, {}).header();
  if (!wanted.markers.empty()) headers[markers] = rows.marker("", "", {}).header();
  if (!wanted.sections.empty()) headers[flow_rates] = rows.single("", "flow_rate", 0).header();
  if (wanted.pressures) headers[pressures] = rows.single("", "pressure", 0).header();
  if (wanted.deformation) headers[deformation] = rows.form("", {}).header();
  if (wanted.forces) headers[forces] = rows.load({}).header();
  if (wanted.bulk_stress) headers[bulk_stress] = rows.bulk({}).header();
  return headers;
}

NewRows diagnostics_rows(const Case& setup, const Diagnostics& row) {
  NewRows rows;
  rows[diagnostics].push_back(domain_row(row, setup.domain.dim));
  for (const BodyDiagnostics& body : row.bodies) {
    const bool has_left = body.volume == 0;
    if (!has_left) rows[solids].push_back(body_row(row.time, body, setup.domain.dim));
  }
  return rows;
}

NewRows measurement_rows(const Case& setup, const Readings& readings) {
  const Measurements& wanted = *setup.measurements;
  const Rows rows{setup.domain.dim, readings.time};
  NewRows added;
  for (std::size_t n = 0; n < readings.probes.size(); ++n)
    added[probes].push_back(rows.point(probes, wanted.probes[n], readings.probes[n]));
  for (std::size_t n = 0; n < readings.line_points.size(); ++n)
    added[lines].push_back(rows.point(lines, wanted.line_points[n], readings.line_points[n]));
  for (std::size_t n = 0; n < readings.markers.size(); ++n) {
    const Marker& marker = wanted.markers[n];
    if (const auto& state = readings.markers[n])
      added[markers].push_back(rows.marker(marker.name, setup.solids[marker.body].name, *state));
  }
  for (std::size_t n = 0; n < readings.flow_rates.size(); ++n)
    added[flow_rates].push_back(rows.single(wanted.sections[n].name, "flow_rate", readings.flow_rates[n]));
  for (const auto& [name, value] : readings.pressures) added[pressures].push_back(rows.single(name, "pressure", value));
  for (std::size_t n = 0; n < readings.forms.size(); ++n) {
    if (const auto& form = readings.forms[n]) added[deformation].push_back(rows.form(setup.name_of(n), *form));
  }
  for (const Load& load : readings.loads) added[forces].push_back(rows.load(load));
  if (readings.bulk_stress) added[bulk_stress].push_back(rows.bulk(*readings.bulk_stress));
  return added;
}

struct TableFile {
  std::size_t number;  ///< In `TableSizes`.
  fs::path path;
  std::string header;
};

/// Those that the case writes.
std::vector<TableFile> table_files(const Case& setup) {
  const Headers headers = table_headers(setup);
  std::vector<TableFile> files;
  for (std::size_t n = 0; n < table_count; ++n) {
    if (!headers[n].empty()) files.push_back({n, path_of(setup, n), headers[n]});
  }
  return files;
}

void append_rows(const Case& setup, const NewRows& rows, std::span<const std::size_t> columns) {
  for (std::size_t n = 0; n < table_count; ++n) {
    std::string text;
    for (const CsvRow& row : rows[n]) text += row.values(columns[n]);
    if (!text.empty()) append_to_file(path_of(setup, n), text);
  }
}

/// New columns go last, and a table that an earlier release began goes on without them. Zero for any other header.
std::size_t columns_in(const TableFile& table) {
  const std::string start = read_file(table.path, table.header.size());
  const std::string line = start.substr(0, start.find('\n'));
  const bool is_known = line + '\n' == table.header || (table.header.starts_with(line + ',') &&
                                                        OwnFiles(table.path.parent_path()).contains(table.path));
  return is_known ? 1 + std::ranges::count(line, ',') : 0;
}

bool holds_rows(const TableFile& table, std::uintmax_t size) {
  std::ifstream file(table.path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(size) - 1);
  return columns_in(table) > 0 && file.get() == '\n';
}

/// Whether a spreadsheet would take the text for a formula. A minus before a plain word, as in -x, can call nothing.
/// An apostrophe gets another, so that a reader may always drop the first.
bool needs_apostrophe(const std::string& text) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.'; };
  return text.find_first_of("=+-@'") == 0 && !std::ranges::all_of(text, is_plain);
}

}  // namespace

std::string csv_text(const std::string& text) {
  std::string entry = needs_apostrophe(text) ? '\'' + text : text;
  // Where the decimal mark is a comma, spreadsheets split at semicolons.
  if (entry.find_first_of(",;\"\t\r\n") == std::string::npos) return entry;
  std::string quoted = "\"";
  for (const char letter : entry) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::vector<std::string> check_tables(MPI_Comm comm, const Case& setup, const TableSizes& sizes) {
  std::vector<std::string> gone;
  for (const TableFile& table : table_files(setup)) {
    bool absent = false;
    on_root(comm, Status::io_failure, [&] {
      if (sizes[table.number] == 0) return;
      absent = !fs::exists(table.path);
      if (absent || holds_rows(table, sizes[table.number])) return;
      throw Error(Status::io_failure,
                  fmt::format("{} has lost rows or was edited; restore it, or move it away to start a new table",
                              table.path.string()));
    });
    if (global_max(comm, absent ? 1 : 0) > 0) gone.push_back(table.path.string());
  }
  return gone;
}

std::vector<std::string> table_names(const Case& setup) {
  std::vector<std::string> names;
  for (const TableFile& table : table_files(setup)) names.push_back(table.path.filename());
  return names;
}

std::map<std::string, std::string> present_tables(Simulation& simulation, const Case& setup) {
  const NewRows first = diagnostics_rows(setup, diagnostics_of(simulation));
  const NewRows measured = setup.measurements ? measurement_rows(setup, take_readings(simulation)) : NewRows{};
  std::map<std::string, std::string> tables;
  for (const TableFile& table : table_files(setup)) {
    std::string& text = tables[table.path.stem()] = table.header;
    for (const CsvRow& row : (table.number < probes ? first : measured)[table.number])
      text += row.values(1 + std::ranges::count(table.header, ','));
  }
  return tables;
}

void remove_tables(MPI_Comm comm, const Case& setup) {
  on_root(comm, Status::io_failure, [&] {
    const OwnFiles own(setup.output.directory);
    for (const TableFile& table : table_files(setup)) own.remove(table.path);
  });
}

Tables::Tables(MPI_Comm comm, const Case& setup, const TableSizes& keep) : comm_(comm), setup_(&setup) {
  on_root(comm_, Status::io_failure, [&] {
    for (const TableFile& table : table_files(setup)) {
      if (keep[table.number] > 0 && fs::exists(table.path)) {
        fs::resize_file(table.path, keep[table.number]);
      } else {
        replace_file(table.path, table.header);
      }
      columns_[table.number] = columns_in(table);
    }
  });
}

TableSizes Tables::flush() const {
  TableSizes sizes{};
  on_root(comm_, Status::io_failure, [&] {
    for (const TableFile& table : table_files(*setup_)) {
      flush_to_disk(table.path);
      sizes[table.number] = fs::file_size(table.path);
    }
    flush_to_disk(setup_->output.directory);
  });
  MPI_Bcast(sizes.data(), sizeof(sizes), MPI_BYTE, 0, comm_);
  return sizes;
}

void Tables::add(const Diagnostics& row) const {
  on_root(comm_, Status::io_failure, [&] { append_rows(*setup_, diagnostics_rows(*setup_, row), columns_); });
}

void Tables::add(const Readings& readings) const {
  on_root(comm_, Status::io_failure, [&] { append_rows(*setup_, measurement_rows(*setup_, readings), columns_); });
}

}  // namespace refmap::internal
