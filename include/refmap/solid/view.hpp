// A read-only view of the bodies at one time, for measurements and output.
#pragma once

#include "refmap/solid/deformation.hpp"
#include "refmap/solid/solids.hpp"

namespace refmap::internal {

/// What one rank holds of one body. Cells are unwrapped across periodic sides. Those of `cells()` and two around them
/// may be asked for their map and distance.
class BodyPart {
 public:
  BodyPart(const Bodies& bodies, const Patch& patch, const Field& shares, const VectorField& velocity)
      : bodies_(&bodies), patch_(&patch), shares_(&shares), velocity_(&velocity) {}

  [[nodiscard]] int body() const { return patch_->body; }
  [[nodiscard]] const Box& cells() const { return patch_->inside; }
  /// Those of them that can have a share in the body.
  [[nodiscard]] Box near_cells() const { return bodies_->reach(*patch_); }
  /// From a cell of the grid to the same cell here.
  [[nodiscard]] Cell shift() const { return patch_->on_grid.box().lo - bodies_->grid().layout().box().lo; }
  /// With one beyond each side that is not periodic.
  [[nodiscard]] const Box& owned() const { return patch_->owned; }
  /// Where a cell lies in this rank's grid fields.
  [[nodiscard]] Offset on_grid(const Cell& cell) const { return patch_->on_grid.offset(cell); }

  [[nodiscard]] bool has_map(const Cell& cell) const { return patch_->layer(cell) < layer::none; }
  /// 0 in the solid, and larger the farther ξ is extrapolated.
  [[nodiscard]] const Field& layers() const { return patch_->layer; }
  /// ξ − x
  [[nodiscard]] const Field& displacement(int axis) const { return patch_->displacement[axis]; }
  /// φ₀(ξ), near the surface. Deep in the solid only its sign is right, and without a ξ it is infinite.
  [[nodiscard]] double level(const Cell& cell) const;
  /// This part's share in the body's surface.
  [[nodiscard]] double surface_area() const;
  /// The body's own.
  [[nodiscard]] Property density() const;
  /// φ, in cells.
  [[nodiscard]] double distance(const Cell& cell) const { return patch_->phi(cell); }
  /// ∇ξ, by central differences where both neighbours have a ξ. In 2D it is the identity along z.
  [[nodiscard]] Matrix<3> map_gradient(const Cell& cell) const;
  [[nodiscard]] double det_f(const Cell& cell) const { return 1 / Deformation<3>(map_gradient(cell)).map_det; }

  // Of the near cells
  /// The cell's share in the body's volume.
  [[nodiscard]] double share(const Cell& cell) const { return (*shares_)(cell); }
  /// The solid's own.
  [[nodiscard]] double velocity(const Cell& cell, int axis) const {
    const Offset at = patch_->layout.offset(cell);
    return 0.5 * ((*velocity_)[axis][at] + (*velocity_)[axis][at + patch_->layout.stride(axis)]);
  }

 private:
  const Bodies* bodies_;
  const Patch* patch_;
  const Field* shares_;
  const VectorField* velocity_;
};

/// It works on a copy, so the live bodies never know of it. All members but `parts` and `[]` are collective.
class BodyView {
 public:
  /// The bodies `dt` after their own time, carried by `carrier`. `face_velocity` is the flow's at the new `time`.
  BodyView(Solids solids, const VectorField& carrier, double dt, double time, const VectorField& face_velocity);
  BodyView(const BodyView&) = delete;
  BodyView& operator=(const BodyView&) = delete;
  BodyView(BodyView&&) = delete;
  BodyView& operator=(BodyView&&) = delete;
  ~BodyView() = default;

  [[nodiscard]] std::size_t size() const { return solids_.size(); }
  [[nodiscard]] const Body& operator[](std::size_t body) const { return solids_[body]; }
  /// This rank's, in the order of the bodies.
  [[nodiscard]] std::span<const BodyPart> parts() const { return parts_; }

  /// The `solid_id` of a body's material at ξ: the body's number, or that of a region, which come after all bodies.
  [[nodiscard]] int id_at(int body, const Vector& xi) const;

  void mix(Property& density, Medium& medium) const { solids_.mix(density, medium); }
  void lower_to_distance(Field& distance) const { solids_.lower_to_distance(distance); }
  void add_viscosity(const StaggeredFaces& faces, const Property& of_fluid, Resistance& resistance) const {
    solids_.add_viscosity(faces, of_fluid, resistance);
  }
  BodyReport add_force(VectorField& force, std::function<void(const Reaction&)> on_reaction = {}) const {
    return solids_.add_force({time_, time_}, force, std::move(on_reaction));
  }
  /// Adds to the grid's fields xx, yy, zz, xy, yz and xz, of which 2D needs none with z.
  void add_stress(std::span<Field> stress) const;
  /// Adds the part that holds the bodies' surface tension.
  void add_laplace_pressure(Field& pressure) const;
  /// On the grid: the distance to the nearest body, in lengths, cut off at four cells.
  [[nodiscard]] Field level_set() const;

 private:
  /// Transport alone: the corrections of ξ belong to the step.
  [[nodiscard]] static Solids moved(Solids solids, const VectorField& carrier, double dt, double time);

  mutable Solids solids_;  // forces take its scratch, and renew what it derives
  double time_;
  Scratch velocity_;
  Scratch shares_;
  std::vector<BodyPart> parts_;
  std::vector<int> last_ids_;  // before each body's regions
};

}  // namespace refmap::internal
