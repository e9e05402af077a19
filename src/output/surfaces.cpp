#include "refmap/output/surfaces.hpp"

#include <fmt/format.h>

#include "refmap/output/hdf5.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

constexpr std::array facet_arrays{"largest_tension", "least_tension", "area_ratio", "solid_id"};

/// Where each membrane's vertices or facets start, and last their number.
std::vector<std::int64_t> starts_of(const Membranes& membranes, const auto& count) {
  std::vector<std::int64_t> starts{0};
  for (int number = 0; const int owner : membranes.owners()) {
    const Triangulation& mesh = membranes.sheet(number++).mesh();
    starts.push_back(starts.back() + (owner == Membranes::gone ? 0 : count(mesh)));
  }
  return starts;
}

}  // namespace

void write_surfaces(const Instant& now, const std::filesystem::path& folder, SnapshotEntry& entry) {
  const Membranes& membranes = now.membranes;
  const auto vertices = starts_of(membranes, [](const Triangulation& mesh) { return std::ssize(mesh.vertices); });
  const auto facets = starts_of(membranes, [](const Triangulation& mesh) { return std::ssize(mesh.facets); });
  entry.surface_size = {vertices.back(), facets.back()};
  if (vertices.back() == 0) return;
  Hdf5Writer file(now.grid.comm(), folder / surfaces_name(entry.number));
  file.set_numbers<double>("/", "surfaces_time", {entry.time});
  // `value(capsule's place here, row, column)`
  const auto write = [&]<class T>(const char* name, std::span<const std::int64_t> starts, int width, T,
                                  const auto& value) {
    ListDataset dataset{.name = name, .size = starts.back() * width, .mine = {}};
    for (const Capsule& capsule : membranes.capsules())
      dataset.mine.push_back(
          {starts[capsule.number] * width, (starts[capsule.number + 1] - starts[capsule.number]) * width});
    file.transfer<T>(dataset, [&](std::size_t n, std::span<T> values) {
      for (std::size_t at = 0; at < values.size(); ++at) values[at] = value(n, at / width, at % width);
    });
  };
  const std::span capsules = membranes.capsules();
  const Domain& domain = now.grid.domain();
  std::vector<Vector> periods(capsules.size());  // that bring each into the domain
  for (std::size_t n = 0; n < capsules.size(); ++n) {
    const Bounds bounds = bounds_of(capsules[n].positions);
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double middle = ((bounds.lower[axis] + bounds.upper[axis]) / 2) - domain.lower[axis];
      periods[n][axis] = domain.periodic[axis] ? domain.length(axis) * std::floor(middle / domain.length(axis)) : 0;
    }
  }
  write("positions", vertices, 3, 0.0,
        [&](auto n, auto v, auto i) { return capsules[n].positions[v][i] - periods[n][i]; });
  const auto velocities = membranes.velocities(*now.face_velocity);
  write("velocity", vertices, 3, 0.0, [&](auto n, auto v, auto i) { return velocities[n][v][i]; });
  write("facets", facets, domain.dim, std::int64_t{}, [&](auto n, auto facet, auto corner) {
    return vertices[capsules[n].number] + membranes.sheet(capsules[n].number).mesh().facets[facet][corner];
  });
  for (std::size_t array = 0; array < facet_arrays.size(); ++array) {
    write(facet_arrays[array], facets, 1, 0.0, [&](auto n, auto facet, auto /*column*/) {
      const int number = capsules[n].number;
      const FacetState state =
          membranes.sheet(number).state_of(now.setup.membranes[number].material, facet, capsules[n].positions);
      const auto id = static_cast<double>(now.setup.solids.size() + number + 1);
      return std::array{state.tensions[0], state.tensions[1], state.area_ratio, id}[array];
    });
  }
  file.commit();
}

std::string surfaces_as_xdmf(int dim, const SnapshotEntry& entry) {
  const auto [vertices, facets] = entry.surface_size;
  const auto item = [file = surfaces_name(entry.number)](const char* name, std::int64_t rows, int width,
                                                         const char* type = "Float") {
    return fmt::format(R"(<DataItem Dimensions="{} {}" NumberType="{}" Precision="8" Format="HDF">{}:/{}</DataItem>)",
                       rows, width, type, file, name);
  };
  std::string text =
      fmt::format(R"(    <Grid Name="membranes" GridType="Uniform">
      <Time Value="{}"/>
      <Topology TopologyType="{}" NodesPerElement="{}" NumberOfElements="{}">{}</Topology>
      <Geometry GeometryType="XYZ">{}</Geometry>
      <Attribute Name="velocity" AttributeType="Vector" Center="Node">{}</Attribute>
)",
                  entry.time, dim == 2 ? "Polyline" : "Triangle", dim, facets, item("facets", facets, dim, "Int"),
                  item("positions", vertices, 3), item("velocity", vertices, 3));
  for (const char* name : facet_arrays)
    text += fmt::format("      <Attribute Name=\"{}\" AttributeType=\"Scalar\" Center=\"Cell\">{}</Attribute>\n", name,
                        item(name, facets, 1));
  return text + "    </Grid>\n";
}

}  // namespace refmap::internal
