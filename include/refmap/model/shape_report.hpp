// What reading a case's shapes found out.
#pragma once

#include <string>
#include <vector>

namespace refmap::internal {

/// The memory is that of each rank.
struct ShapeReport {
  std::vector<std::string> notes;  ///< Where the run differs from what the case says, as by a trimmed tip.
  double held_bytes = 0;           ///< Throughout the run.
  double peak_bytes = 0;           ///< While the shapes are read, before the grid exists.
};

}  // namespace refmap::internal
