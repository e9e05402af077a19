// Shapes that may come from a file: polygons, meshes and pictures.
#include <zlib.h>

#include <utility>

#include "refmap/case/sections.hpp"
#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/geometry/mesh.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/polygon.hpp"
#include "refmap/geometry/primitives.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

struct ShapeFile {
  std::filesystem::path path;
  std::string bytes;
  std::uint32_t checksum = 0;
};

/// Nothing after a mistake. The case as written back has the file's absolute path and its `checksum`, so it reads from
/// any folder, but only while the file stays the same. A file whose checksum is `known` is not read.
std::optional<ShapeFile> read_shape_file(CaseTable& table, std::optional<std::uint32_t> known = {}) {
  const auto name = table.text("file");
  const auto expected = table.has("checksum") ? table.text("checksum") : std::nullopt;
  if (!name) return std::nullopt;
  ShapeFile file{table.document().file.parent_path() / *name, {}};
  try {
    if (!known) file.bytes = read_bytes(file.path);
  } catch (const Error& error) {
    table.report("file", error.what());
    return std::nullopt;
  }
  file.checksum = known.value_or(crc32_z(0, reinterpret_cast<const Bytef*>(file.bytes.data()), file.bytes.size()));
  const std::string checksum = fmt::format("{:08x}", file.checksum);
  if (expected && *expected != checksum) {
    table.report("checksum",
                 "{} has changed since this case was written: its checksum is {}, not {}; restore "
                 "the file, or start a new run from a case without this key",
                 file.path.string(), checksum, *expected);
    return std::nullopt;
  }
  table.set_default("checksum", checksum);
  *table.find("file")->as_string() = std::filesystem::canonical(file.path).string();
  return file;
}

/// A number for each of the first `dim` axes: an outline has two, in a 3D domain as well.
std::optional<Vector> read_vector(CaseTable& table, const std::string& key, const NumberRule& rule, int dim) {
  if (dim == table.dim()) return table.vector(key, rule);
  if (const toml::node* node = table.find(key); node == nullptr || !node->is_array() || node->as_array()->size() != 2) {
    table.report(key, "expected a list of 2 numbers, for x and y; 'from' and 'to' set the range of z");
    return std::nullopt;
  }
  const int domain_dim = std::exchange(table.document().dim, dim);
  const auto result = table.vector(key, rule);
  table.document().dim = domain_dim;
  return result;
}

/// From a file's coordinates to the domain's.
struct Scaling {
  Vector scale;
  Vector offset;

  [[nodiscard]] Vector operator()(const Vector& point) const {
    return plus({scale[0] * point[0], scale[1] * point[1], scale[2] * point[2]}, offset);
  }
};

std::optional<Scaling> read_scaling(CaseTable& table, int dim) {
  constexpr NumberRule not_zero{"a number other than 0", [](double value) { return value != 0; }};
  std::optional<Vector> scale;
  if (const toml::node* node = table.find("scale"); node != nullptr && node->is_array()) {
    scale = read_vector(table, "scale", not_zero, dim);
  } else if (const auto factor = table.number_or("scale", positive_number, 1)) {
    scale = {*factor, *factor, *factor};
  }
  const auto offset = table.has("offset") ? read_vector(table, "offset", any_number, dim) : Vector{};
  return scale && offset ? std::optional(Scaling{*scale, *offset}) : std::nullopt;
}

Part polygon_through(std::vector<Vector> points, const Scaling& scaling) {
  std::ranges::transform(points, points.begin(), scaling);
  return {make_polygon(points), polygon_centroid(points)};
}

/// The points take the place of the file's name, so that the case as written back needs no other file.
Part read_outline_file(CaseTable& table, const Scaling& scaling) {
  const auto name = table.text("file");
  if (!name) return {};
  return checked(table, "file", [&] {
    const std::vector<Vector> points = read_point_file(table.document().file.parent_path() / *name);
    Part outline = polygon_through(points, scaling);
    toml::array list;
    for (const Vector& point : points) list.push_back(toml::array{point[0], point[1]});
    table.set_default("points", std::move(list));
    table.erase("file");
    return outline;
  });
}

Part read_outline(CaseTable& table) {
  const bool has_points = table.has("points");
  const bool has_file = table.has("file");
  const auto scaling = read_scaling(table, 2);
  if (has_points == has_file) {
    table.report("points", has_points ? "give either points or file, not both"
                                      : "missing; expected a list of points, each [x, y], or a CSV file as 'file'");
    return {};
  }
  if (!scaling) return {};
  if (has_file) return read_outline_file(table, *scaling);
  const auto points = table.points_in_plane("points");
  return points ? checked(table, "points", [&] { return polygon_through(*points, *scaling); }) : Part{};
}

/// In 3D, draws the outline out along z.
Part extruded(CaseTable& table, Part outline) {
  if (table.dim() == 2) return outline;
  const auto from = table.number_or("from", any_number, -endless);
  const auto to = table.number_or("to", any_number, endless);
  if (!outline.shape || !from || !to) return {};
  if (*to <= *from) {
    table.report("to", "expected a z above 'from', which is {}, found {}", *from, *to);
    return {};
  }
  if (std::isfinite(*to - *from)) outline.center[2] = (*from + *to) / 2;
  return {make_extrusion(outline.shape, *from, *to), outline.center};
}

Part read_mask(CaseTable& table) {
  constexpr NumberRule grey_level{"a number between 0 (black) and 1 (white)", [](double v) { return v > 0 && v < 1; }};
  const auto file = read_shape_file(table);
  const auto center = read_vector(table, "center", any_number, 2);
  const bool has_size = table.has("size");
  std::optional<Vector> size;  // of the picture, or of a pixel
  if (has_size == table.has("pixel_size")) {
    table.report("size", has_size ? "give either size or pixel_size, not both"
                                  : "missing; expected the whole picture's [width, height], or 'pixel_size'");
  } else if (has_size) {
    size = read_vector(table, "size", positive_number, 2);
  } else if (const auto side = table.number("pixel_size", positive_number)) {
    size = {*side, *side, 0};
  }
  const auto threshold = table.number_or("threshold", grey_level, 0.5);
  const auto invert = table.has("invert") ? table.flag("invert") : false;
  const double cell_size = table.document().cell_size;
  if (!file || !center || !size || !threshold || !invert || !(cell_size > 0)) return {};
  return checked(table, "file", [&] {
    const Mask mask{parse_png(file->bytes, file->path, *invert ? 0 : 1), *threshold, *invert};
    if (!table.has("invert") && mask.fills_border()) {
      throw bad_input(
          "the picture is dark all round its edge, and dark is inside; set invert = true for a "
          "bright shape on a dark ground, or invert = false if the dark part is the shape");
    }
    const Vector pixel =
        has_size ? Vector{(*size)[0] / mask.picture.width, (*size)[1] / mask.picture.height, 0} : *size;
    Part part{make_mask(mask, *center, pixel, cell_size), *center};
    count_samples(table.document(), 2, part.shape->bounds(),
                  static_cast<double>(file->bytes.size() + (sizeof(float) * mask.picture.greys.size())));
    return part;
  });
}

SampledMesh sample_mesh(const ShapeFile& file, const Scaling& scaling, double cell_size) {
  std::vector<Triangle> triangles = parse_stl(file.bytes, file.path);
  for (Triangle& triangle : triangles) std::ranges::transform(triangle, triangle.begin(), scaling);
  const auto shape = make_mesh(triangles, cell_size);
  constexpr std::size_t triangle_bytes = 330;  // measured: as read and as joined, with its edges and its tree
  const auto reading_bytes = static_cast<double>(file.bytes.size() + (triangle_bytes * triangles.size()));
  return {{shape->lattice(), bounds_of(triangles), file.checksum, reading_bytes}, shape->distances()};
}

}  // namespace

Part read_polygon(CaseTable& table) { return extruded(table, read_outline(table)); }

Part read_stl(CaseTable& table) {
  CaseDocument& document = table.document();
  const bool is_given = document.next_mesh < document.meshes.size();
  const auto file =
      is_given ? read_shape_file(table, document.meshes[document.next_mesh].header.checksum) : read_shape_file(table);
  const auto scaling = read_scaling(table, 3);
  if (!file || !scaling || !(document.cell_size > 0)) return {};
  return checked(table, "file", [&] {
    if (!is_given) document.meshes.push_back(sample_mesh(*file, *scaling, document.cell_size));
    const auto& [header, distances] = document.meshes[document.next_mesh++];
    ShapeReport& report = document.shapes;
    const auto samples = static_cast<double>(header.lattice.nodes.count());
    report.mesh_bytes += samples * sizeof(double);
    report.mesh_peak_bytes =
        std::max(report.mesh_peak_bytes, report.mesh_bytes + (samples * sizeof(int)) + header.reading_bytes);
    return Part{std::make_shared<SampledShape>(header.lattice, distances), middle_of(header.box)};
  });
}

Part read_image(CaseTable& table) { return extruded(table, read_mask(table)); }

}  // namespace refmap::internal
