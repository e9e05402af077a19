// The final state of a level, and its differences from the finest level's.
#pragma once

#include <mpi.h>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// One number that a run gives at its end.
struct Scalar {
  std::string name;
  double value = 0;
  double scale = 0;  ///< Of the terms that it is made of, which sets its round-off.
};

/// Of one quantity in one norm.
struct Difference {
  std::string quantity;
  std::string norm;
  double value = 0;  ///< A scalar's has a sign.
  double scale = 0;  ///< As in `Scalar`.
};

struct LevelResult {
  int cells = 0;
  double steps = 0;
  std::vector<Scalar> scalars;
  std::vector<Difference> differences;  ///< None on the finest level.
};

/// Collective. The levels go from coarse to fine. It holds the fields of two at a time.
[[nodiscard]] std::vector<LevelResult> measure_levels(MPI_Comm comm, const std::vector<Case>& levels);

}  // namespace refmap::internal
