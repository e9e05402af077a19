#include "refmap/output/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <fstream>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/output/csv_row.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// A table that a run of format 1 began goes on without the budget.
CsvRow domain_row(const Diagnostics& state, int dim, bool has_budget = true) {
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
  if (!has_budget) return row;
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

bool has_budget(const Case& setup) {
  const std::string without = domain_row({}, setup.domain.dim, false).header();
  const fs::path file = setup.output.directory / output_names::diagnostics;
  return !fs::is_regular_file(file) || read_file(file, without.size()) != without;
}

struct TableFile {
  std::size_t number;  ///< In `TableSizes`.
  fs::path path;
  std::string header;
};

/// Those that the case writes.
std::vector<TableFile> table_files(const Case& setup) {
  const fs::path& folder = setup.output.directory;
  std::vector<TableFile> files{{0, folder / output_names::diagnostics, domain_row({}, setup.domain.dim).header()},
                               {1, folder / output_names::solids, body_row(0, {}, setup.domain.dim).header()}};
  const MeasurementTexts headers = measurement_headers(setup);
  for (std::size_t n = 0; n < headers.size(); ++n) {
    if (!headers[n].empty()) files.push_back({2 + n, folder / output_names::measurements[n], headers[n]});
  }
  return files;
}

bool holds_rows(const fs::path& path, const std::string& header, std::uintmax_t size) {
  std::ifstream file(path, std::ios::binary);
  std::string first_line;
  std::getline(file, first_line);
  file.seekg(static_cast<std::streamoff>(size) - 1);
  return first_line + '\n' == header && file.get() == '\n';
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
      const std::string header =
          table.number == 0 ? domain_row({}, setup.domain.dim, has_budget(setup)).header() : table.header;
      if (absent || holds_rows(table.path, header, sizes[table.number])) return;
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
    }
    has_budget_ = has_budget(setup);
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
  on_root(comm_, Status::io_failure, [&] {
    const fs::path& folder = setup_->output.directory;
    append_to_file(folder / output_names::diagnostics, domain_row(row, setup_->domain.dim, has_budget_).values());
    std::string bodies;
    for (const BodyDiagnostics& body : row.bodies) {
      const bool has_left = body.volume == 0;
      if (!has_left) bodies += body_row(row.time, body, setup_->domain.dim).values();
    }
    if (!bodies.empty()) append_to_file(folder / output_names::solids, bodies);
  });
}

void Tables::add(const Readings& readings) const {
  on_root(comm_, Status::io_failure, [&] {
    const MeasurementTexts rows = measurement_rows(*setup_, readings);
    for (std::size_t n = 0; n < rows.size(); ++n) {
      if (!rows[n].empty()) append_to_file(setup_->output.directory / output_names::measurements[n], rows[n]);
    }
  });
}

}  // namespace refmap::internal
