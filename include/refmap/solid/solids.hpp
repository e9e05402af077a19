// All that the step asks of the bodies. Each member that computes is collective.
#pragma once

#include <optional>

#include "refmap/solid/attachment.hpp"
#include "refmap/solid/extension.hpp"
#include "refmap/solid/handover.hpp"
#include "refmap/solid/holders.hpp"
#include "refmap/solid/no_slip.hpp"

namespace refmap::internal {

class BodyView;
class StaggeredFaces;
struct Resistance;

/// A copy is independent of the original.
class Solids {
 public:
  /// The arguments must outlive it. The bodies are yet to be started, or read from a checkpoint.
  Solids(const Grid& grid, const Case& setup, const Boundary& boundary);

  [[nodiscard]] std::size_t size() const { return bodies_.size(); }
  [[nodiscard]] const Body& operator[](std::size_t body) const { return bodies_[body]; }

  /// Builds layers and distances around the cells with φ < 0, without moving anything.
  void start();
  /// Transports ξ by the step, extrapolates it, and rebuilds φ.
  void advance(const VectorField& face_velocity, const BodiesStep& step);
  /// Sets the density, and the medium's viscosity from its fluid's.
  void mix(Property& density, Medium& medium) const;
  /// Lowers a field of the grid to the distance from the bodies, in cells.
  void lower_to_distance(Field& distance) const;
  /// Adds the elastic, contact and anchor forces to the faces. Throws if a material has failed.
  BodyReport add_force(Interval interval, VectorField& force, std::function<void(const Reaction&)> on_reaction = {});
  /// The drag with which the fluid sticks to the surfaces.
  [[nodiscard]] NoSlip no_slip(const Medium& medium);
  /// In and around the bodies, moves the push by `force` and the last pressure from the faces to the cells.
  void push_cells_early(const Property& density, double dt, VectorField& force, FlowState& flow, Workspace& of_grid);

  // For implicit steps
  /// `advance`, with corrections of volume and of streaks, for the long way that such steps go under load. The faces
  /// that the bodies then have get the velocity that moved them, in `own_faces`.
  void advance_implicitly(const VectorField& face_velocity, const BodiesStep& step, VectorField& own_faces);
  /// Adds the viscosity that the bodies have beyond the fluid's, and the drag at their surfaces.
  void add_viscosity(const StaggeredFaces& faces, const Property& of_fluid, Resistance& resistance);
  /// Adds the force that stress and anchors gain within the step, to a resistance that is yet clear. `last_velocity` is
  /// the bodies' own, with its ghosts.
  void add_stiffness(const StaggeredFaces& faces, const Property& of_fluid, Interval interval, BodyReport& report,
                     const VectorField& last_velocity, Resistance& resistance, VectorField& force);
  /// Takes the place of `push_cells_early`, which may follow in the next step.
  void remember_force(const VectorField& force);

  // At the end of a step; see holders.hpp and bodies.hpp
  [[nodiscard]] std::vector<Survey> survey(std::span<const double> volumes) const {
    return internal::survey(bodies_, volumes);
  }
  [[nodiscard]] std::vector<Note> notes_for_new_holders(std::span<const Survey> surveys) const {
    return internal::notes_for_new_holders(bodies_, surveys);
  }
  /// From now on, contact seals. Until then, that costs nothing.
  void start_seals();
  void follow(std::span<const Core> cores);
  void learn_all_cores() { bodies_.learn_all_cores(); }
  /// It learns them first.
  [[nodiscard]] std::vector<Box> all_cores();

  void release_scratch() const { bodies_.release_scratch(); }

  // For checkpoints
  [[nodiscard]] WallShifts& wall_shifts() { return wall_shifts_; }
  [[nodiscard]] std::int64_t carried_fields() const {
    return std::ssize(Patch(bodies_.blank()).carried(setup_->domain.dim));
  }
  void make_room(std::span<const Box> cores) { bodies_.make_room(cores); }
  [[nodiscard]] std::vector<WindowRow> window_rows() { return bodies_.window_rows(); }
  /// Comes after the rows have been read.
  void share_windows() { bodies_.exchange_state(); }
  /// Comes before `start`.
  void take_over(const StoredBodies& stored) { internal::take_over(stored, bodies_); }

 private:
  friend class BodyView;

  /// False for the paper's own variants.
  [[nodiscard]] bool is_default() const { return setup_->numerics.energy_correction; }
  [[nodiscard]] const Extension& extension();
  /// Only a live move filters ξ, relaxes the band and tightens seals. Returns the bodies' own velocity.
  Scratch move(const VectorField& face_velocity, const BodiesStep& step, bool is_live,
               const Scratch* volume_correction = nullptr);
  /// Maxwell branches and seals, which do not follow from ξ.
  void follow_history(const Scratch& own_faces, const VectorField& face_velocity, const BodiesStep& step, bool is_live);
  void rebuild(const Scratch& velocity, double corrected_dt);
  [[nodiscard]] Scratch element_weights();

  const Case* setup_;
  const Boundary* boundary_;
  Bodies bodies_;
  WallShifts wall_shifts_{};            // at ξ's time
  double work_on_seals_ = 0;            // of the last move, until it is reported
  std::optional<Extension> extension_;  // of the present ξ and windows, once it has been asked for
};

}  // namespace refmap::internal
