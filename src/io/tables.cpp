#include "refmap/io/tables.hpp"

#include <fmt/core.h>

#include <fstream>

#include "refmap/grid/domain.hpp"
#include "refmap/io/files.hpp"
#include "refmap/io/output_folder.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// Builds a header and a row together, so that the two cannot disagree.
class CsvRow {
 public:
  void add(const std::string& column, const std::string& text) {
    const char* separator = header_.empty() ? "" : ",";
    header_ += separator + column;
    values_ += separator + text;
  }
  void add(const std::string& column, double value) { add(column, fmt::format("{:.17g}", value)); }

  [[nodiscard]] std::string header() const { return header_ + '\n'; }
  [[nodiscard]] std::string values() const { return values_ + '\n'; }

 private:
  std::string header_;
  std::string values_;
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
  for (int axis = 0; axis < dim; ++axis) row.add(fmt::format("momentum_{}", axis_names[axis]), state.momentum[axis]);
  row.add("max_speed", state.max_speed);
  row.add("max_divergence", state.max_divergence);
  row.add("pressure_iterations", std::to_string(state.pressure_iterations));
  return row;
}

CsvRow body_row(double time, const BodyDiagnostics& body, int dim) {
  constexpr std::array velocity_names{"u", "v", "w"};
  CsvRow row;
  row.add("time", time);
  row.add("name", csv_text(body.name));
  row.add("volume", body.volume);
  for (int axis = 0; axis < dim; ++axis) row.add(std::string(1, axis_names[axis]), body.centroid[axis]);
  for (int axis = 0; axis < dim; ++axis) row.add(velocity_names[axis], body.velocity[axis]);
  row.add("strain_energy", body.strain_energy);
  row.add("det_f_mean_error", body.det_f_mean_error);
  row.add("det_f_max_error", body.det_f_max_error);
  for (int axis = 0; axis < dim; ++axis) {
    row.add(fmt::format("{}_min", axis_names[axis]), body.lower[axis]);
    row.add(fmt::format("{}_max", axis_names[axis]), body.upper[axis]);
  }
  return row;
}

constexpr std::array table_names{output_names::diagnostics, output_names::solids};

std::array<std::string, 2> headers(int dim) { return {domain_row({}, dim).header(), body_row(0, {}, dim).header()}; }

bool holds_rows(const fs::path& path, const std::string& header, std::uintmax_t size) {
  std::ifstream file(path, std::ios::binary);
  std::string first_line;
  std::getline(file, first_line);
  file.seekg(static_cast<std::streamoff>(size) - 1);
  return first_line + '\n' == header && file.get() == '\n';
}

}  // namespace

std::string csv_text(const std::string& text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::vector<std::string> check_tables(MPI_Comm comm, const fs::path& folder, int dim, const TableSizes& sizes) {
  std::vector<std::string> gone;
  for (std::size_t table = 0; table < sizes.size(); ++table) {
    const fs::path path = folder / table_names[table];
    bool absent = false;
    on_root(comm, Status::io_failure, [&] {
      if (sizes[table] == 0) return;
      absent = !fs::exists(path);
      if (absent || holds_rows(path, headers(dim)[table], sizes[table])) return;
      throw Error(Status::io_failure,
                  fmt::format("{} has lost rows or was edited; restore it, or move it away to start a new table",
                              path.string()));
    });
    if (global_max(comm, absent ? 1 : 0) > 0) gone.push_back(path.string());
  }
  return gone;
}

Tables::Tables(MPI_Comm comm, fs::path folder, int dim, const TableSizes& keep)
    : comm_(comm), folder_(std::move(folder)), dim_(dim) {
  on_root(comm_, Status::io_failure, [&] {
    for (std::size_t table = 0; table < keep.size(); ++table) {
      const fs::path path = folder_ / table_names[table];
      if (keep[table] > 0 && fs::exists(path)) {
        fs::resize_file(path, keep[table]);
      } else {
        replace_file(path, headers(dim_)[table]);
      }
    }
  });
}

TableSizes Tables::flush() const {
  TableSizes sizes{};
  on_root(comm_, Status::io_failure, [&] {
    for (std::size_t table = 0; table < sizes.size(); ++table) {
      flush_to_disk(folder_ / table_names[table]);
      sizes[table] = fs::file_size(folder_ / table_names[table]);
    }
    flush_to_disk(folder_);
  });
  MPI_Bcast(sizes.data(), sizeof(sizes), MPI_BYTE, 0, comm_);
  return sizes;
}

void Tables::add(const Diagnostics& row) const {
  on_root(comm_, Status::io_failure, [&] {
    append_to_file(folder_ / output_names::diagnostics, domain_row(row, dim_).values());
    std::string bodies;
    for (const BodyDiagnostics& body : row.bodies) bodies += body_row(row.time, body, dim_).values();
    if (!bodies.empty()) append_to_file(folder_ / output_names::solids, bodies);
  });
}

}  // namespace refmap::internal
