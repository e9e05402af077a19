// Compares a run across a checkpoint with an unbroken one.
#pragma once

#include "refmap/measure/diagnostics.hpp"
#include "refmap/output/checkpoint.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {

/// Stops at half the case's time. The same ranks must then go on bit for bit, and one rank to `tolerance` of the speed.
inline void expect_same_across_checkpoint(const Case& setup, double tolerance) {
  const ScratchFolder folder;
  const auto path = folder.path() / "state.h5";
  Simulation unbroken(MPI_COMM_WORLD, setup);
  run_until(unbroken, setup.time.end / 2);
  write_checkpoint(path, unbroken, "{}");
  const auto resumed = load_checkpoint(MPI_COMM_WORLD, path, setup);
  const auto alone = load_checkpoint(MPI_COMM_SELF, path, setup);
  for (Simulation* simulation : {&unbroken, resumed.get(), alone.get()}) run_until(*simulation, setup.time.end);
  const auto difference = [&](Simulation& other) {
    return max_over_cells(unbroken.grid(), [&](const Cell& cell) {
      double sum = 0;
      for (int axis = 0; axis < setup.domain.dim; ++axis)
        sum += std::abs(unbroken.state().flow.velocity[axis](cell) - other.state().flow.velocity[axis](cell));
      return sum;
    });
  };
  EXPECT_EQ(difference(*resumed), 0);
  EXPECT_LE(difference(*alone), tolerance * unbroken.max_speed());
  EXPECT_EQ(diagnostics_of(*resumed).total_energy(), diagnostics_of(unbroken).total_energy());
}

}  // namespace refmap::internal
