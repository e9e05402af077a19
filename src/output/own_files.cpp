#include "refmap/output/own_files.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <zlib.h>

#include <algorithm>

#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

constexpr std::string_view signature = "# The case as refmap ran it. Checksum ";
constexpr std::string_view hdf5_start = "\x89HDF\r\n\x1a\n";
constexpr std::size_t telling_bytes = std::size_t{1} << 14;  // the block that holds an HDF5 file's metadata

/// How a kind of file starts, and what else its first bytes hold.
struct Form {
  std::string_view name;  ///< Or the extension of a numbered file.
  std::string_view start;
  std::array<std::string_view, 3> marks{};
};

/// Those of every release: when a file changes its form, add the new one.
constexpr std::array forms{
    Form{"summary.json", "{\n  \"status\": \"", {"\n  \"ns_per_cell_step\": "}},
    Form{"diagnostics.csv",
         "step,time,dt,kinetic_energy,strain_energy,potential_energy,dissipated_energy,total_energy,momentum_x,",
         {",max_divergence,pressure_iterations\n"}},
    Form{"diagnostics.csv", "step,time,dt,kinetic_energy,strain_energy,", {",supplied_energy,energy_error\n"}},
    Form{"solids.csv", "time,name,volume,x,y,u,v,strain_energy,det_f_mean_error,", {",y_min,y_max\n"}},
    Form{"solids.csv", "time,name,volume,x,y,z,u,v,w,strain_energy,det_f_mean_error,", {",z_min,z_max\n"}},
    Form{"probes.csv", "time,name,x,y,u,v,pressure,solid_id\n"},
    Form{"probes.csv", "time,name,x,y,z,u,v,w,pressure,solid_id\n"},
    Form{"lines.csv", "time,name,distance,x,y,u,v,pressure,solid_id\n"},
    Form{"lines.csv", "time,name,distance,x,y,z,u,v,w,pressure,solid_id\n"},
    Form{"markers.csv", "time,name,solid,x,y,u,v\n"},
    Form{"markers.csv", "time,name,solid,x,y,z,u,v,w\n"},
    Form{"flow_rates.csv", "time,name,flow_rate\n"},
    Form{"deformation.csv", "time,name,taylor,half_axis_1,half_axis_2,angle,rotation\n"},
    Form{"deformation.csv", "time,name,taylor,half_axis_1,half_axis_2,half_axis_3,axis_1_x,", {",rotation_z\n"}},
    Form{"deformation.csv", "time,name,taylor,half_axis_1,half_axis_2,", {",surface_area,circularity\n"}},
    Form{"pressures.csv", "time,name,pressure\n"},
    Form{"bulk_stress.csv", "time,stress_xx,stress_yy,", {",effective_viscosity\n"}},
    Form{"forces.csv", "time,name,force_x,force_y,torque\n"},
    Form{"forces.csv", "time,name,force_x,force_y,force_z,torque_x,torque_y,torque_z\n"},
    Form{"fields.xmf2", "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>\n  <Grid Name=\"fields\" "},
    Form{"membranes.xmf2",
         "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>\n  <Grid Name=\"fields\" ",
         {".membranes.h5:/"}},
    Form{"fields.vtkhdf.series", "{\"file-series-version\": \"1.0\", \"files\": [\n  {\"name\": \"fields/"},
    Form{"fields.pvd",
         "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>\n  <DataSet ",
         {"file=\"fields/"}},
    Form{".pvti", "<?xml version=\"1.0\"?>\n<VTKFile type=\"PImageData\" ", {"\"UInt64\">\n<PImageData WholeExtent="}},
    Form{".vti", "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" ", {"\"UInt64\">\n<ImageData WholeExtent="}},
    // These are searched, not opened, since a damaged one is still refmap's.
    Form{".vtkhdf", hdf5_start, {"VTKHDF", "time\0"sv, "step\0"sv}},
    Form{".h5", hdf5_start, {"surfaces_time\0"sv, "positions", "facets"}},
    Form{".h5", hdf5_start, {"format_version\0"sv, "case", "clock"}},
};

bool is_plain_file(const fs::path& file) { return fs::is_regular_file(fs::symlink_status(file)); }

bool has_own_form(const fs::path& file) {
  if (!is_plain_file(file)) return false;
  const std::string text = read_file(file, telling_bytes);
  return std::ranges::any_of(forms, [&](const Form& form) {
    return (file.filename() == form.name || file.extension() == form.name) && text.starts_with(form.start) &&
           std::ranges::all_of(form.marks, [&](std::string_view mark) { return text.find(mark) != std::string::npos; });
  });
}

bool is_signed(const std::string& text) { return text == signed_case(without_signature(text)); }

/// The first release signed no case. It wrote out the defaults, and never a comment.
bool is_written_out(const std::string& text) {
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '#' && !quoted) return false;
    if (text[at] == '"') quoted = !quoted;
    if (text[at] == '\\') ++at;
  }
  const std::array keys{"\ncfl = ", "\ndirectory = ", "\nprecision = ", "\npressure_tolerance = ", "\nblending = "};
  return text.starts_with("title = ") &&
         std::ranges::all_of(keys, [&](const char* key) { return text.find(key) != std::string::npos; });
}

Error foreign_file(const fs::path& file) {
  return {Status::bad_input, fmt::format("{} is in the way: refmap did not write it, or it was edited, so no flag "
                                         "replaces it. Move it away, or choose another folder with -o",
                                         file.string())};
}

}  // namespace

OwnFiles::OwnFiles(fs::path folder) : folder_(std::move(folder)) {
  namespace names = output_names;
  holds_run_ = std::ranges::any_of(
      std::array{names::summary, names::diagnostics, names::xdmf, names::pvd, names::setup, names::setup_beside_users},
      [&](const char* name) { return contains(folder_ / name); });
  if (!has_own_form(folder_ / names::summary)) return;
  const auto summary = nlohmann::json::parse(read_file(folder_ / names::summary), nullptr, false);
  if (const auto step = summary.find("checkpoint_step"); step != summary.end() && step->is_number_integer())
    newest_checkpoint_ = folder_ / names::checkpoint(step->get<std::int64_t>());
}

bool OwnFiles::contains(const fs::path& file) const {
  if (!is_plain_file(file)) return false;
  if (file.extension() == temporary_suffix || file == newest_checkpoint_) return true;  // either may be torn anywhere
  if (fs::is_empty(file)) return holds_run_;                                            // as a crash leaves it
  if (file.extension() == ".toml") {
    const std::string text = read_file(file);
    return is_signed(text) || (holds_run_ && is_written_out(text));
  }
  // The user's own measurements may well have these short headers.
  const bool is_measurement = std::ranges::count(output_names::measurements, file.filename()) > 0;
  return (holds_run_ || !is_measurement) && has_own_form(file);
}

void OwnFiles::require_replaceable(const fs::path& file) const {
  if (fs::exists(fs::symlink_status(file)) && !contains(file)) throw foreign_file(file);
}

void OwnFiles::remove(const fs::path& file) const {
  if (contains(file)) fs::remove(file);
}

void require_own_table(const fs::path& file, std::string_view header) {
  if (!fs::exists(fs::symlink_status(file))) return;
  if (!is_plain_file(file) || read_file(file, header.size()) != header) throw foreign_file(file);
}

std::string signed_case(const std::string& text) {
  return fmt::format("{}{:08x}\n{}", signature, crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size()),
                     text);
}

std::string without_signature(const std::string& text) {
  return text.starts_with(signature) ? text.substr(text.find('\n') + 1) : text;
}

}  // namespace refmap::internal
