// Which of a body's substances lies where. Regions share the body's map, so nothing slips between them.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// What formulas take at the middle of an element. If it is cut, that is the nearest point just within the body, so
/// formulas need not hold beyond it.
[[nodiscard]] Vector position_of_element(const Bodies& bodies, const Patch& patch, const Cell& element, bool is_cut);

/// The topmost region that holds the material at ξ, from 1; or 0.
[[nodiscard]] int region_at(const Domain& domain, const Body& body, const Vector& xi);

/// For a patch as it stands at its construction, ghosts too.
class Composition {
 public:
  Composition(const Bodies& bodies, const Patch& patch);

  /// Each substance's share in a cell that has a ξ. It lasts until the next call.
  [[nodiscard]] std::span<const double> of_cell(Offset at);
  /// The same for an element, by the rule for its weight.
  [[nodiscard]] std::span<const double> of_element(Offset at);

 private:
  std::span<const double> stack(const auto& cover);

  const Domain* domain_;
  std::vector<Field> levels_;  // of each region
  std::vector<double> shares_;
};

/// A property of the body's material, in the patch's layout. It takes no field where it is uniform.
[[nodiscard]] Property blend(const Bodies& bodies, const Patch& patch,
                             const std::function<Graded(const Substance&)>& property);
[[nodiscard]] Property density_of(const Bodies& bodies, const Patch& patch);

}  // namespace refmap::internal
