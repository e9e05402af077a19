#include "refmap/io/snapshot_index.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "refmap/io/snapshot_files.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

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
  if (field == velocity || field == reference_map || field == vorticity) components = 3;
  if (field == stress) components = 9;
}

std::string SnapshotEntry::file() const { return snapshot_name(number, format); }

void to_json(nlohmann::json& json, const SnapshotEntry& entry) {
  json = {{"number", entry.number},
          {"time", entry.time},
          {"format", snapshot_format_names[static_cast<std::size_t>(entry.format)]},
          {"precision", precision_names[static_cast<std::size_t>(entry.precision)]},
          {"fields", nlohmann::json::array()}};
  for (const OutputField field : entry.fields) json["fields"].push_back(ArrayFormat(field, entry.precision).name);
}

void from_json(const nlohmann::json& json, SnapshotEntry& entry) {
  json.at("number").get_to(entry.number);
  json.at("time").get_to(entry.time);
  entry.format = named<SnapshotFormat>(json.at("format"), snapshot_format_names);
  entry.precision = named<Precision>(json.at("precision"), precision_names);
  entry.fields.clear();
  for (const auto& name : json.at("fields")) entry.fields.push_back(named<OutputField>(name, output_field_names));
}

std::string xdmf_index(const Domain& domain, std::span<const SnapshotEntry> entries) {
  const std::string mesh = xdmf_mesh(ImageGeometry(domain));
  std::string text = R"(<?xml version="1.0"?>
<Xdmf Version="2.0"><Domain>
  <Grid Name="fields" GridType="Collection" CollectionType="Temporal">
)";
  for (const SnapshotEntry& entry : entries) {
    text += "    <Grid Name=\"fields\" GridType=\"Uniform\">\n";
    text += fmt::format("      <Time Value=\"{}\"/>\n{}", entry.time, mesh);
    for (const OutputField field : entry.fields) {
      text += xdmf_attribute(ArrayFormat(field, entry.precision), domain.cells, entry.file());
    }
    text += "    </Grid>\n";
  }
  return text + "  </Grid>\n</Domain></Xdmf>\n";
}

std::string series_index(std::span<const SnapshotEntry> entries) {
  std::string text = R"({"file-series-version": "1.0", "files": [)";
  for (const SnapshotEntry& entry : entries) {
    text += &entry == entries.data() ? "\n" : ",\n";
    text += fmt::format(R"(  {{"name": "{}", "time": {}}})", entry.file(), entry.time);
  }
  return text + "\n]}\n";
}

std::string pvd_index(std::span<const SnapshotEntry> entries) {
  std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>\n";
  for (const SnapshotEntry& entry : entries) {
    text += fmt::format("  <DataSet timestep=\"{}\" file=\"{}\"/>\n", entry.time, entry.file());
  }
  return text + "</Collection></VTKFile>\n";
}

}  // namespace refmap::internal
