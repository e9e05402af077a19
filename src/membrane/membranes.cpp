// Where the membranes live, and how they move.
#include "refmap/membrane/membranes.hpp"

#include <map>

#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/membrane/constants.hpp"
#include "refmap/membrane/filling.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {
namespace {

Box cells_near(const Domain& domain, const Capsule& capsule, double cells) {
  const Bounds bounds = bounds_of(capsule.positions);
  Box box{cells_around(domain, bounds.lower, cells).lo, cells_around(domain, bounds.upper, cells).hi};
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!domain.periodic[axis]) box = intersection(box, box.with(axis, 0, domain.cells[axis] + 1));
  }
  return box;
}

template <int D>
[[REFMAP_FLATTEN]] Vector velocity_at(const SplineFrame& frame, const std::array<Windows::Values, 3>& faces,
                                      const Vector& point) {
  const Spline<D> spline(frame, point);
  Vector velocity{};
  for_each_axis<D>(
      [&](int i) { spline.for_each_face(i, [&](Offset at, double weight) { velocity[i] += weight * faces[i][at]; }); });
  return velocity;
}

}  // namespace

Bounds bounds_of(std::span<const Vector> points) {
  Bounds bounds{points[0], points[0]};
  for (const Vector& point : points) {
    for (int axis = 0; axis < 3; ++axis) {
      bounds.lower[axis] = smaller(bounds.lower[axis], point[axis]);
      bounds.upper[axis] = larger(bounds.upper[axis], point[axis]);
    }
  }
  return bounds;
}

Membranes::Membranes(const Grid& grid, const Case& setup, const Boundary& boundary, Workspace& workspace)
    : grid_(&grid), setup_(&setup), boundary_(&boundary), workspace_(&workspace) {}

void Membranes::start() {
  if (empty()) return;
  std::vector<std::shared_ptr<const Triangulation>> meshes;
  std::vector<Capsule> capsules;
  for (const Membrane& membrane : setup_->membranes) {
    const auto number = static_cast<int>(meshes.size());
    meshes.push_back(membrane.mesh);
    if (number % size_of(grid_->comm()) != rank_of(grid_->comm())) continue;
    capsules.push_back({number, membrane.mesh->vertices});
    for (Vector& position : capsules.back().positions) position = plus(position, membrane.shift);
  }
  restore(meshes, std::move(capsules));
}

void Membranes::restore(std::span<const std::shared_ptr<const Triangulation>> meshes, std::vector<Capsule> capsules) {
  sheets_.clear();
  for (std::size_t n = 0; n < meshes.size(); ++n)
    sheets_.push_back(n > 0 && meshes[n] == meshes[n - 1] ? sheets_.back() : std::make_shared<Sheet>(meshes[n]));
  capsules_ = std::move(capsules);
  move_house();
}

int Membranes::rank_for(const Capsule& capsule) const {
  const Domain& domain = grid_->domain();
  if (intersection(cells_near(domain, capsule, 0.5), cells_near(domain, capsule, 1)).empty()) return gone;
  const Cell middle = cells_around(domain, middle_of(bounds_of(capsule.positions)), 0.5).lo;
  return grid_->partition().rank_of_tile(grid_->partition().tiles_meeting({middle, middle + Cell{1, 1, 1}}).lo);
}

bool Membranes::must_move() const {
  for (std::size_t n = 0; const Capsule& capsule : capsules_) {
    const Box needed = cells_near(grid_->domain(), capsule, chosen::window_reach);
    if (intersection(needed, windows_->layout(n++).box()) != needed || rank_for(capsule) != rank_of(grid_->comm()))
      return true;
  }
  return false;
}

void Membranes::move_house() {
  const int self = rank_of(grid_->comm());
  std::vector<std::array<int, 2>> moves(sheets_.size(), {gone, gone});  // from and to
  std::vector<Vector> leaving;
  std::map<int, Capsule> kept;
  for (Capsule& capsule : capsules_) {
    const int rank = rank_for(capsule);
    moves[capsule.number] = {self, rank};
    if (rank != self && rank != gone) leaving.insert(leaving.end(), capsule.positions.begin(), capsule.positions.end());
    if (rank == self) kept.emplace(capsule.number, std::move(capsule));
  }
  MPI_Allreduce(MPI_IN_PLACE, moves.data(), static_cast<int>(2 * moves.size()), MPI_INT, MPI_MAX, grid_->comm());

  std::map<int, Offset> sent;  // by rank, so far
  std::vector<Root> sources;
  owners_.clear();
  for (const auto& [from, to] : moves) {
    const Offset count = 3 * std::ssize(sheets_[owners_.size()]->mesh().vertices);
    owners_.push_back(to);
    if (from == to || to == gone) continue;
    for (Offset n = 0; n < count && to == self; ++n) sources.push_back({from, sent[from] + n});
    sent[from] += count;
  }
  std::vector<Vector> arrived(sources.size() / 3);
  if (!sent.empty()) {
    StarForest(grid_->comm(), 3 * leaving.size(), sources)
        .copy_to_leaves(reinterpret_cast<const double*>(leaving.data()), reinterpret_cast<double*>(arrived.data()));
  }

  capsules_.clear();
  std::vector<Box> boxes;
  auto next = arrived.begin();
  for (int number = 0; number < std::ssize(moves); ++number) {
    if (owners_[number] != self) continue;
    if (!kept.contains(number)) {
      const auto first = std::exchange(next, next + std::ssize(sheet(number).mesh().vertices));
      kept.emplace(number, Capsule{number, {first, next}});
    }
    capsules_.push_back(std::move(kept.at(number)));
    boxes.push_back(cells_near(grid_->domain(), capsules_.back(), chosen::window_reach + 1));
  }
  windows_ = std::make_shared<Windows>(*grid_, boxes);
}

std::array<Windows::Values, 3> Membranes::read(const VectorField& faces) const {
  std::array<Windows::Values, 3> values;
  for (int axis = 0; axis < grid_->dim(); ++axis) values[axis] = windows_->read(faces[axis]);
  return values;
}

void Membranes::advance(const VectorField& face_velocity, double dt) {
  if (empty() || dt == 0) return;
  const PhaseTimer timer(Phase::advect_map);
  const auto faces = read(face_velocity);
  with_dimension(grid_->dim(), [&](auto dim) {
    for (std::size_t n = 0; n < capsules_.size(); ++n) {
      const SplineFrame window = frame(n);
      std::vector<Vector>& positions = capsules_[n].positions;
      std::vector<Vector> halfway(positions.size());
      for (std::size_t v = 0; v < positions.size(); ++v)
        halfway[v] = moved(positions[v], dt / 2, velocity_at<dim>(window, faces, positions[v]));
      for (std::size_t v = 0; v < positions.size(); ++v)
        positions[v] = moved(positions[v], dt, velocity_at<dim>(window, faces, halfway[v]));
    }
  });
}

std::vector<std::vector<Vector>> Membranes::velocities(const VectorField& face_velocity) const {
  const auto faces = read(face_velocity);
  std::vector<std::vector<Vector>> all(capsules_.size());
  with_dimension(grid_->dim(), [&](auto dim) {
    for (std::size_t n = 0; n < capsules_.size(); ++n) {
      const SplineFrame window = frame(n);
      for (const Vector& position : capsules_[n].positions) all[n].push_back(velocity_at<dim>(window, faces, position));
    }
  });
  return all;
}

}  // namespace refmap::internal
