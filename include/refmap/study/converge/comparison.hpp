// The final state of a level, and its differences from the finest level's. All functions are collective.
#pragma once

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// One number that a run gives at its end.
struct Scalar {
  std::string name;
  double value = 0;
  double scale = 0;  ///< Of the terms that it is made of, which sets its round-off.
};

/// What is compared of a level, all at `time.end`.
struct FinalState {
  Domain domain;
  Box owned;  ///< Empty, like the fields, on a rank that the grid has no room for.
  std::vector<Field> velocity;
  std::vector<Field> pressure;      ///< One component.
  std::vector<Field> displacement;  ///< ξ − x. It jumps by whole periods at a periodic side.
  Field solid_id;
  std::vector<Scalar> scalars;  ///< The same on all ranks, as are the next two.
  double max_speed = 0;
  double steps = 0;
};

[[nodiscard]] FinalState load_final_state(MPI_Comm comm, const Case& level);

/// Of one quantity in one norm.
struct Difference {
  std::string quantity;
  std::string norm;
  double value = 0;  ///< A scalar's has a sign.
  double scale = 0;  ///< As in `Scalar`.
};

/// `grid` is that of `finest`. A quantity that the case lacks, or that no cell can be compared on, is left out.
[[nodiscard]] std::vector<Difference> compare_levels(const Case& setup, const Grid& grid, const FinalState& finest,
                                                     const FinalState& coarse);

}  // namespace refmap::internal
