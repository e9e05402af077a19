// The membranes in a checkpoint.
#include "refmap/output/checkpoint_parts.hpp"

namespace refmap::internal {
namespace {

using Meshes = std::vector<std::shared_ptr<const Triangulation>>;

/// For each mesh at rest: the number of membranes that share it, of its vertices and of its facets; then those.
void write_meshes(Archive<Hdf5Writer>& archive, const Membranes& membranes) {
  std::vector<double> list;
  std::size_t head = 0;
  for (int n = 0; n < std::ssize(membranes.owners()); ++n) {
    const Triangulation& mesh = membranes.sheet(n).mesh();
    if (n == 0 || &mesh != &membranes.sheet(n - 1).mesh()) {
      head = list.size();
      list.insert(list.end(), {0, static_cast<double>(mesh.vertices.size()), static_cast<double>(mesh.facets.size())});
      for (const Vector& vertex : mesh.vertices) list.insert(list.end(), vertex.begin(), vertex.end());
      for (const Facet& facet : mesh.facets) list.insert(list.end(), facet.begin(), facet.end());
    }
    ++list[head];
  }
  archive.shared("membrane_meshes", list);
}

Meshes read_meshes(Archive<Hdf5Reader>& archive, int dim) {
  std::vector<double> list;
  archive.shared("membrane_meshes", list);
  Meshes meshes;
  for (std::size_t at = 0; at < list.size();) {
    const auto next = [&] { return static_cast<int>(list.at(at++)); };
    const int copies = next();
    Triangulation mesh{.dim = dim, .vertices = std::vector<Vector>(next()), .facets = std::vector<Facet>(next())};
    for (Vector& vertex : mesh.vertices) std::ranges::generate(vertex, [&] { return list.at(at++); });
    for (Facet& facet : mesh.facets) std::ranges::generate(facet, next);
    meshes.insert(meshes.end(), copies, std::make_shared<const Triangulation>(std::move(mesh)));
  }
  return meshes;
}

/// The vertices of the membranes that are `present`, one membrane after the other.
template <class File>
void move_positions(Archive<File>& archive, MPI_Comm comm, std::vector<double> present, StoredMembranes& stored) {
  archive.shared("membrane_numbers", present);
  std::vector<Capsule>& mine = stored.capsules;
  ListDataset dataset{.name = "membrane_positions", .size = 0, .mine = {}};
  for (const double entry : present) {
    const auto n = static_cast<int>(entry);
    const Offset count = std::ssize(stored.meshes.at(n)->vertices);
    if (!Archive<File>::writes && n % size_of(comm) == rank_of(comm)) mine.push_back({n, std::vector<Vector>(count)});
    if (dataset.mine.size() < mine.size() && mine[dataset.mine.size()].number == n)
      dataset.mine.push_back({dataset.size, 3 * count});
    dataset.size += 3 * count;
  }
  archive.runs(dataset, [&](std::size_t run, Offset n) -> double& { return mine[run].positions[n / 3][n % 3]; });
}

}  // namespace

void write_membranes(Archive<Hdf5Writer>& archive, const SimulationState& state) {
  const Membranes& membranes = state.membranes;
  write_meshes(archive, membranes);
  StoredMembranes stored{{}, {membranes.capsules().begin(), membranes.capsules().end()}};
  std::vector<double> present;
  for (int n = 0; n < std::ssize(membranes.owners()); ++n) {
    stored.meshes.push_back(membranes.sheet(n).shared_mesh());
    if (membranes.owners()[n] != Membranes::gone) present.push_back(n);
  }
  move_positions(archive, state.grid.comm(), present, stored);
}

StoredMembranes read_membranes(Archive<Hdf5Reader>& archive, const SimulationState& state) {
  StoredMembranes stored{read_meshes(archive, state.grid.dim()), {}};
  archive.require(stored.meshes.size() == state.setup.membranes.size(), "membrane_meshes");
  move_positions(archive, state.grid.comm(), {}, stored);
  return stored;
}

}  // namespace refmap::internal
