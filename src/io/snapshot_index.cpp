#include "refmap/io/snapshot_index.hpp"

#include <fmt/core.h>

#include "refmap/io/output_folder.hpp"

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
                     array.name, kind, shape, array.integer ? "Int" : "Float", array.integer ? 4 : 8, file);
}

}  // namespace

ImageGeometry::ImageGeometry(const Domain& domain)
    : cells(domain.cells), origin(domain.lower), spacing(domain.spacing()) {
  if (domain.dim == 3) return;
  spacing[2] = domain.min_spacing();
  origin[2] = -spacing[2] / 2;
}

ArrayFormat::ArrayFormat(OutputField field)
    : name(output_field_names[static_cast<std::size_t>(field)]), integer(field == OutputField::solid_id) {
  using enum OutputField;
  if (field == velocity || field == reference_map || field == vorticity) components = 3;
  if (field == stress) components = 9;
}

std::string xdmf_index(const Domain& domain, std::span<const OutputField> fields, std::span<const double> times) {
  const std::string mesh = xdmf_mesh(ImageGeometry(domain));
  std::string text = R"(<?xml version="1.0"?>
<Xdmf Version="2.0"><Domain>
  <Grid Name="fields" GridType="Collection" CollectionType="Temporal">
)";
  for (std::size_t number = 0; number < times.size(); ++number) {
    text += "    <Grid Name=\"fields\" GridType=\"Uniform\">\n";
    text += fmt::format("      <Time Value=\"{}\"/>\n{}", times[number], mesh);
    for (const OutputField field : fields) {
      text += xdmf_attribute(ArrayFormat(field), domain.cells, output_names::snapshot(number));
    }
    text += "    </Grid>\n";
  }
  return text + "  </Grid>\n</Domain></Xdmf>\n";
}

std::string series_index(std::span<const double> times) {
  std::string text = R"({"file-series-version": "1.0", "files": [)";
  for (std::size_t number = 0; number < times.size(); ++number) {
    text += number == 0 ? "\n" : ",\n";
    text += fmt::format(R"(  {{"name": "{}", "time": {}}})", output_names::snapshot(number), times[number]);
  }
  return text + "\n]}\n";
}

}  // namespace refmap::internal
