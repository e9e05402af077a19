// Takes the bodies over from a run on another grid.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The same shapes in the same domain.
struct StoredBodies {
  const Domain* domain = nullptr;
  std::span<const Solid> solids;
  std::vector<Box> cores;
  /// Collective. Fills rows, which may overlap, from windows that have so many cells in all.
  std::function<void(std::int64_t cells, std::vector<WindowRow> rows)> read;
};

/// The bounds of each body's cells on another grid, with a little to spare.
[[nodiscard]] std::vector<Box> cores_on(const Domain& domain, const StoredBodies& stored);

/// Collective. Interpolates ξ by cubics, and the strain of Maxwell branches linearly. Branches start relaxed if their
/// number has changed. Layers and distances are yet to be built.
void take_over(const StoredBodies& stored, Bodies& bodies);

}  // namespace refmap::internal
