// Closed membranes that move with the flow. Each lives whole on the rank that has its middle, and reaches the cells of
// all others through its window. Every member that computes is collective. A copy is independent of the original.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/implicit/resistance.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/grid/workspace.hpp"
#include "refmap/membrane/sheet.hpp"
#include "refmap/membrane/spline.hpp"
#include "refmap/membrane/windows.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// A membrane of this rank.
struct Capsule {
  int number = 0;
  std::vector<Vector> positions;  ///< Unwrapped across periodic sides.
  // As the last force found them
  double energy = 0;
  double wave_modulus = 0;
};

/// This rank's part of what the forces find.
struct MembraneReport {
  double energy = 0;     ///< Elastic.
  double tension = 0;    ///< The most that tension, bending and contact resist a wrinkle with.
  double stiffness = 0;  ///< The modulus of a solid with as fast a shear wave.
};

class Membranes {
 public:
  /// The arguments must outlive it. They are yet to be started, or restored.
  Membranes(const Grid& grid, const Case& setup, const Boundary& boundary, Workspace& workspace);

  [[nodiscard]] bool empty() const { return setup_->membranes.empty(); }
  [[nodiscard]] const Sheet& sheet(int number) const { return *sheets_[number]; }
  /// This rank's, in order.
  [[nodiscard]] std::span<const Capsule> capsules() const { return capsules_; }

  void start();
  /// Moves the vertices by `dt` of the velocity, by the midpoint rule.
  void advance(const VectorField& face_velocity, double dt);
  /// Gives the fluid within each its own viscosity, ghosts too.
  void mix(Field& fluid_viscosity) const;
  /// Adds the elastic and contact forces to the faces, by the transpose of the interpolation. `to_solids` is the
  /// distance from those, in cells, or empty. Contact and the mean stress go into `shared`.
  MembraneReport add_force(const Field& to_solids, VectorField& force, BodyReport& shared);
  /// For an implicit step: adds a viscosity that holds the stretching, and returns its `BodyReport::sluggishness`.
  double add_stiffness(double dt, double least_viscosity, Resistance& resistance) const;

  // At the end of a step
  /// Not collective. Whether one of this rank's is near the end of its window, or belongs to another rank.
  [[nodiscard]] bool must_move() const;
  /// Hands each to its rank, drops those that have left the domain, and centres the windows.
  void move_house();
  /// What is wrong with one of this rank's, and where.
  [[nodiscard]] std::optional<std::string> find_fault() const;

  // For output
  /// Of each of this rank's vertices.
  [[nodiscard]] std::vector<std::vector<Vector>> velocities(const VectorField& face_velocity) const;
  /// Lowers a field to the signed distance from the nearest, in lengths.
  void lower_to_distance(Field& distance) const;
  /// Raises a field to `first_id` plus a membrane's number, within it.
  void mark(int first_id, Field& ids) const;

  // For checkpoints
  /// Which are still in the domain.
  [[nodiscard]] const std::vector<int>& owners() const { return owners_; }
  static constexpr int gone = -1;
  /// Takes the place of `start`. `meshes` has each membrane's, and `capsules` any of them, each on one rank.
  void restore(std::span<const std::shared_ptr<const Triangulation>> meshes, std::vector<Capsule> capsules);

 private:
  [[nodiscard]] SplineFrame frame(std::size_t n) const {
    return {grid_->domain(), windows_->layout(n), windows_->start(n)};
  }
  [[nodiscard]] std::array<Windows::Values, 3> read(const VectorField& faces) const;
  [[nodiscard]] Windows::Values shares_within() const;
  [[nodiscard]] Windows::Values distances() const;
  /// The sum of all windows on the grid, with its ghosts.
  [[nodiscard]] Scratch summed(const Windows::Values& values) const;
  [[nodiscard]] int rank_for(const Capsule& capsule) const;

  const Grid* grid_;
  const Case* setup_;
  const Boundary* boundary_;
  Workspace* workspace_;
  std::vector<std::shared_ptr<const Sheet>> sheets_;  // by number, like the next
  std::vector<int> owners_;
  std::vector<Capsule> capsules_;
  std::shared_ptr<const Windows> windows_;  // one for each capsule
};

/// The modulus of a solid whose shear waves are as fast as those of the membrane.
[[nodiscard]] double equivalent_modulus(const Domain& domain, double wave_modulus, double bending_modulus);

[[nodiscard]] Bounds bounds_of(std::span<const Vector> points);

}  // namespace refmap::internal
