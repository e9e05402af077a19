// The bodies, each with a window of the grid that follows it.
#pragma once

#include <memory>
#include <span>

#include "refmap/grid/grid.hpp"
#include "refmap/grid/workspace.hpp"
#include "refmap/model/case.hpp"
#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// Core and window are current on the ranks that hold a part of the window; on others, only after `learn_all_cores`.
struct Body {
  const Solid* solid = nullptr;
  std::array<bool, 3> spans{};  ///< Whether it has no end along a periodic axis.
  Box core;                     ///< The bounds of its solid cells. Empty once it has left through an outflow.
  Box window;                   ///< The core and the band around it.
};

struct Core {
  int body = 0;
  Box cells;
};

/// The core and the band around it.
[[nodiscard]] Box window_around(const Domain& domain, const Body& body);
/// As the case starts it. Its core is the cells that the bounds of its shape touch.
[[nodiscard]] Body body_at_rest(const Domain& domain, const Solid& solid);

/// Where the material at ξ lies in the shape that the case file gives.
[[nodiscard]] Vector position_for_formulas(const Domain& domain, const Body& body, const Vector& xi);

/// It has the fields that each patch of these bodies starts with, without their cells.
[[nodiscard]] Patch blank_patch(int dim, std::span<const Solid> solids);
/// How many numbers a cell of a window keeps from step to step.
[[nodiscard]] int carried_fields(int dim, std::span<const Solid> solids);

/// A row of cells along x that this rank owns.
struct WindowRow {
  std::int64_t first = 0;  ///< Counted through the bodies' windows, one after the other.
  int cells = 0;
  std::vector<double*> fields;  ///< The row's start in each carried field.
};

/// A window is cut into patches by the grid's partition, repeated across periodic sides. So a cell of a window lives on
/// the rank that has its velocity, and never has to move. A copy is independent of the original.
class Bodies {
 public:
  /// Marks the solid cells of the shapes at rest; band and distances are yet to be built. The grid and the solids
  /// must outlive it. A step will use this many `layers` of the band.
  Bodies(const Grid& grid, std::span<const Solid> solids, int layers = layer::first, int ghosts = ghost_width);

  [[nodiscard]] const Grid& grid() const { return *grid_; }
  [[nodiscard]] std::size_t size() const { return bodies_.size(); }
  [[nodiscard]] const Body& operator[](std::size_t body) const { return bodies_[body]; }
  [[nodiscard]] const Solid& solid_of(const Patch& patch) const { return *bodies_[patch.body].solid; }
  /// This rank's, in the order of the bodies.
  [[nodiscard]] std::span<Patch> patches() { return patches_; }
  [[nodiscard]] std::span<const Patch> patches() const { return patches_; }
  /// The bodies that have a patch here, in order.
  [[nodiscard]] const std::vector<int>& held() const { return held_; }
  [[nodiscard]] int ghosts() const { return ghosts_; }
  /// It has the fields that each patch has, without their cells.
  [[nodiscard]] const Patch& blank() const { return blank_; }
  /// The cells of a patch that the solid and the band can hold in this step, and `farther` cells around them.
  [[nodiscard]] Box reach(const Patch& patch, int farther = 0) const;
  /// The elements that have one of those as a corner.
  [[nodiscard]] Box elements(const Patch& patch) const;

  /// A block for each patch.
  [[nodiscard]] Scratch scratch(int components) const;
  [[nodiscard]] Scratch zeros(int components) const;
  [[nodiscard]] Scratch scratch_for(const Patch& patch, int components) const {
    return scratch_for(patch.layout, components);
  }
  [[nodiscard]] Scratch scratch_for(const Layout& layout, int components) const {
    return workspaces_->for_one.take(layout, components);
  }

  void release_scratch() const {
    workspaces_->for_all.release();
    workspaces_->for_one.release();
  }

  /// Picks a patch's field by its number.
  using FieldOf = std::function<Field&(Patch&, int)>;
  /// Links the patches to their neighbours. Each exchange below takes it, or a part of it.
  [[nodiscard]] const Exchange& halo() const { return halo_; }
  /// That of some bodies, in order.
  [[nodiscard]] Exchange halo_of(std::span<const int> bodies) const;
  /// For the face that a patch shares with the one above it.
  [[nodiscard]] const Exchange& upper_faces() const { return upper_faces_; }
  /// Fills the ghosts of `count` fields of all patches.
  void exchange(const Exchange& halo, int count, const FieldOf& field_of);
  void exchange(int count, const FieldOf& field_of) { exchange(halo_, count, field_of); }
  void exchange(Scratch& scratch, int components) const;
  /// Exchanges the displacement and the layers, and one more field if given.
  void exchange_map(const Exchange& halo, Field Patch::* also = nullptr);
  void exchange_map() { exchange_map(halo_); }
  /// Exchanges all carried fields.
  void exchange_state();

  /// Moves the windows to these cores, which are in the order of the bodies. A rank needs the cores of the windows that
  /// it has or gets a part of. Returns whether any has moved.
  bool follow(std::span<const Core> cores);
  /// Moves the windows to the cores of all bodies, and leaves nothing of the shapes at rest in them, nor in their
  /// ghosts.
  void make_room(std::span<const Box> cores);
  /// Gives the patches their `seal`, unless they have it.
  void start_seals();
  /// Collective.
  void learn_all_cores();
  /// In the order of their `first`.
  [[nodiscard]] std::vector<WindowRow> window_rows();

 private:
  void cut_windows(std::span<const int> moved);

  struct Workspaces {
    Workspace for_all;
    Workspace for_one;
  };

  const Grid* grid_;
  std::shared_ptr<Workspaces> workspaces_ = std::make_shared<Workspaces>();  // copies share them
  int layers_;
  int ghosts_;
  Patch blank_;
  std::vector<Body> bodies_;
  std::vector<Patch> patches_;
  std::vector<int> held_;
  Exchange halo_;
  Exchange upper_faces_;
};

/// Fills ghosts of the patches' blocks of a scratch.
void exchange(const Exchange& halo, Scratch& scratch, int components);
/// The transpose: hands what stands in the ghosts to the cells that they stand for.
void add_ghosts_back(const Exchange& halo, Scratch& scratch, int components);

/// The bounds of the patch's own solid cells; empty if it has none.
[[nodiscard]] Box solid_bounds(const Patch& patch);

/// φ₀ above minus this counts as outside. A surface through cell centres would else be decided by round-off.
[[nodiscard]] inline double surface_margin(const Domain& domain) { return 1e-9 * domain.min_spacing(); }

}  // namespace refmap::internal
