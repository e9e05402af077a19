// The bodies, each with a window of the grid that follows it.
#pragma once

#include <span>

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"
#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// Every rank knows this of every body.
struct Body {
  const Solid* solid = nullptr;
  std::array<bool, 3> spans{};  ///< Whether it has no end along a periodic axis.
  Box core;                     ///< The bounds of its solid cells. Empty once it has left through an outflow.
  Box window;                   ///< The core and the band around it.
};

/// A window is cut into patches by the grid's partition, repeated across periodic sides. So a cell of a window lives on
/// the rank that has its velocity, and never has to move. A copy is independent of the original.
class Bodies {
 public:
  /// Marks the solid cells of the shapes at rest; band and distances are yet to be built. Both arguments must outlive
  /// it.
  Bodies(const Grid& grid, std::span<const Solid> solids, int ghosts = ghost_width);

  [[nodiscard]] const Grid& grid() const { return *grid_; }
  [[nodiscard]] std::size_t size() const { return bodies_.size(); }
  [[nodiscard]] const Body& operator[](std::size_t body) const { return bodies_[body]; }
  [[nodiscard]] const Solid& solid_of(const Patch& patch) const { return *bodies_[patch.body].solid; }
  /// This rank's, in the order of the bodies.
  [[nodiscard]] std::span<Patch> patches() { return patches_; }
  [[nodiscard]] std::span<const Patch> patches() const { return patches_; }
  /// The cells of a patch that can feel its body in this step, and `farther` cells around them.
  [[nodiscard]] Box reach(const Patch& patch, int farther = 0) const;

  /// Picks a patch's field by its number.
  using FieldOf = std::function<Field&(Patch&, int)>;
  /// Fills the ghosts of `count` fields of all patches, with one message to each neighbour.
  void exchange(int count, const FieldOf& field_of);
  /// The transpose: adds the ghosts to the cells that they stand for.
  void add_ghosts_back(int count, const FieldOf& field_of);
  /// Exchanges the displacement and the layers, and one more field if given.
  void exchange_map(Field Patch::* also = nullptr);
  /// The same, with φ: all that passes from one step to the next.
  void exchange_state() { exchange_map(&Patch::phi); }

  /// Moves the windows to the bodies' new cores. All ranks give the same list.
  void follow(std::span<const Box> cores);

 private:
  void cut_windows();

  const Grid* grid_;
  int ghosts_;
  std::vector<Body> bodies_;
  std::vector<Patch> patches_;
  Exchange exchange_;
};

/// The bounds of the patch's own solid cells; empty if it has none.
[[nodiscard]] Box solid_bounds(const Patch& patch);

/// φ₀ above minus this counts as outside. A surface through cell centres would else be decided by round-off.
[[nodiscard]] inline double surface_margin(const Domain& domain) { return 1e-9 * domain.min_spacing(); }

}  // namespace refmap::internal
