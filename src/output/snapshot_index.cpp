#include "refmap/output/snapshot_index.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <span>
#include <utility>

#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/output/surfaces.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

// XDMF lists everything in the order z, y, x.
template <class T>
std::string reversed(const std::array<T, 3>& values) {
  return fmt::format("{} {} {}", values[2], values[1], values[0]);
}

std::string xdmf_mesh(const ImageGeometry& image) {
  return fmt::format(R"(      <Topology TopologyType="3DCoRectMesh" Dimensions="{}"/>
      <Geometry GeometryType="ORIGIN_DXDYDZ">
        <DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{}</DataItem>
        <DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{}</DataItem>
      </Geometry>
)",
                     reversed(image.cells + Cell{1, 1, 1}), reversed(image.origin), reversed(image.spacing));
}

std::string xdmf_attribute(const ArrayFormat& array, const Cell& cells, const std::string& file) {
  std::string shape = reversed(cells);
  const char* kind = "Scalar";
  if (array.components > 1) {
    shape += fmt::format(" {}", array.components);
    kind = array.components == 3 ? "Vector" : "Tensor";
  }
  return fmt::format(R"(      <Attribute Name="{0}" AttributeType="{1}" Center="Cell">
        <DataItem Dimensions="{2}" NumberType="{3}" Precision="{4}" Format="HDF">{5}:/VTKHDF/CellData/{0}</DataItem>
      </Attribute>
)",
                     array.name, kind, shape, array.integer ? "Int" : "Float", array.bytes_per_value, file);
}

std::string xdmf_grid(const Domain& domain, const SnapshotEntry& entry) {
  std::string text = "    <Grid Name=\"fields\" GridType=\"Uniform\">\n";
  text += fmt::format("      <Time Value=\"{}\"/>\n{}", entry.time, xdmf_mesh(ImageGeometry(domain)));
  for (const OutputField field : entry.fields) {
    text += xdmf_attribute(ArrayFormat(field, entry.precision), domain.cells, entry.file());
  }
  return text + "    </Grid>\n";
}

constexpr const char* xdmf_opening = R"(<?xml version="1.0"?>
<Xdmf Version="2.0"><Domain>
  <Grid Name="fields" GridType="Collection" CollectionType="Temporal">
)";
constexpr const char* series_opening = R"({"file-series-version": "1.0", "files": [)";
constexpr const char* pvd_opening = R"(<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0"><Collection>
)";

template <class Option>
Option named(const std::string& name, std::span<const char* const> names) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw Error(Status::io_failure, fmt::format("unknown snapshot setting '{}'", name));
  return static_cast<Option>(found - names.begin());
}

}  // namespace

ImageGeometry::ImageGeometry(const Domain& domain)
    : cells(domain.cells), origin(domain.lower), spacing(domain.spacing()) {
  if (domain.dim == 3) return;
  spacing[2] = domain.min_spacing();
  origin[2] = -spacing[2] / 2;
}

ArrayFormat::ArrayFormat(OutputField field, Precision precision)
    : name(output_field_names[static_cast<std::size_t>(field)]),
      integer(field == OutputField::solid_id),
      bytes_per_value(integer || precision == Precision::float32 ? 4 : 8) {
  using enum OutputField;
  if (field == velocity || field == reference_map || field == vorticity || field == wall_shear_stress) components = 3;
  if (field == stress) components = 9;
}

std::string SnapshotEntry::file() const { return snapshot_name(number, format); }

void to_json(nlohmann::json& json, const SnapshotEntry& entry) {
  json = {{"number", entry.number},
          {"time", entry.time},
          {"format", snapshot_format_names[static_cast<std::size_t>(entry.format)]},
          {"precision", precision_names[static_cast<std::size_t>(entry.precision)]},
          {"fields", nlohmann::json::array()}};
  if (entry.surface_size[0] > 0) json["surface_size"] = entry.surface_size;
  for (const OutputField field : entry.fields) json["fields"].push_back(ArrayFormat(field, entry.precision).name);
}

void from_json(const nlohmann::json& json, SnapshotEntry& entry) {
  json.at("number").get_to(entry.number);
  json.at("time").get_to(entry.time);
  entry.format = named<SnapshotFormat>(json.at("format"), snapshot_format_names);
  entry.precision = named<Precision>(json.at("precision"), precision_names);
  entry.surface_size = json.value("surface_size", std::array<std::int64_t, 2>{});
  entry.fields.clear();
  for (const auto& name : json.at("fields")) entry.fields.push_back(named<OutputField>(name, output_field_names));
}

std::vector<std::string> index_names(SnapshotFormat format) {
  if (format == SnapshotFormat::vti) return {output_names::pvd};
  return {output_names::xdmf, output_names::series};
}

GrowingFile::GrowingFile(fs::path path, std::string opening, std::string ending)
    : path_(std::move(path)), text_(std::move(opening)), ending_(std::move(ending)) {}

GrowingFile::~GrowingFile() {
  std::error_code ignored;
  if (in_spare_ > 0) fs::remove(draft_name(path_), ignored);
}

void GrowingFile::save() {
  const fs::path spare = draft_name(path_);
  const fs::path next_spare = draft_name(spare);
  const std::size_t kept = fs::exists(spare) ? in_spare_ : 0;
  in_spare_ = 0;
  write_draft(path_, text_.substr(kept) + ending_, kept);
  const bool linked = link_saved_copy(next_spare);
  publish(spare, path_);
  const std::size_t in_old_copy = std::exchange(saved_, text_.size());
  if (!linked) return;
  publish(next_spare, spare);
  in_spare_ = in_old_copy;
}

/// Without hard links there is no spare copy, and each `save` writes the whole text.
bool GrowingFile::link_saved_copy(const fs::path& link) const {
  constexpr std::size_t block = 4096;  // a disk writes no less anyway
  std::error_code failure;
  fs::remove(link, failure);
  if (saved_ < block || fs::file_size(path_, failure) != saved_ + ending_.size()) return false;
  fs::create_hard_link(path_, link, failure);
  return !failure;
}

SnapshotIndexes::SnapshotIndexes(const std::filesystem::path& folder, const Domain& domain)
    : folder_(folder),
      domain_(domain),
      xdmf_(folder / output_names::xdmf, xdmf_opening, "  </Grid>\n</Domain></Xdmf>\n"),
      series_(folder / output_names::series, series_opening, "\n]}\n"),
      pvd_(folder / output_names::pvd, pvd_opening, "</Collection></VTKFile>\n"),
      surfaces_(folder / output_names::surfaces, xdmf_opening, "  </Grid>\n</Domain></Xdmf>\n") {}

void SnapshotIndexes::add(const SnapshotEntry& entry) {
  if (entry.surface_size[0] > 0 && fs::exists(folder_ / surfaces_name(entry.number))) {
    surfaces_.add(surfaces_as_xdmf(domain_.dim, entry));
    has_surfaces_ = true;
  }
  if (entry.format == SnapshotFormat::vti) {
    pvd_.add(fmt::format("  <DataSet timestep=\"{}\" file=\"{}\"/>\n", entry.time, entry.file()));
    has_vti_ = true;
  } else {
    xdmf_.add(xdmf_grid(domain_, entry));
    series_.add(has_hdf5_ ? ",\n" : "\n");
    series_.add(fmt::format(R"(  {{"name": "{}", "time": {}}})", entry.file(), entry.time));
    has_hdf5_ = true;
  }
}

void SnapshotIndexes::save_surfaces() {
  if (has_surfaces_) return surfaces_.save();
  if (fs::exists(folder_ / output_names::surfaces)) OwnFiles(folder_).remove(folder_ / output_names::surfaces);
}

void SnapshotIndexes::save(SnapshotFormat format) {
  if (format == SnapshotFormat::vti && has_vti_) {
    pvd_.save();
  } else if (format == SnapshotFormat::hdf5 && has_hdf5_) {
    xdmf_.save();
    series_.save();
  } else {
    const OwnFiles own(folder_);
    for (const std::string& name : index_names(format)) {
      own.remove(folder_ / name);
      own.remove(draft_name(folder_ / name));
    }
  }
}

}  // namespace refmap::internal
