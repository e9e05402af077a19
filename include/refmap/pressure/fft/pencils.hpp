// How the ranks share the lines of cells that the direct solve transforms.
#pragma once

#include <vector>

#include "refmap/grid/partition.hpp"

namespace refmap::internal {

/// One box per rank, which may be empty. The last axis stays cut throughout.
struct Pencils {
  std::vector<Box> along_x;  ///< They span x. Each lies within the rank's own row of blocks along x.
  std::vector<Box> along_y;  ///< In 3D they span y, with the same cuts along z. In 2D they are the same as `along_x`.
};

[[nodiscard]] Pencils plan_pencils(const Partition& partition);

}  // namespace refmap::internal
