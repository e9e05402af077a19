// A case's start: at t = 0, or from the checkpoint that `initial.from` names. All functions are collective.
#pragma once

#include <filesystem>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

struct Origin {
  std::filesystem::path checkpoint;
  double time = 0;
  Case setup;  ///< That it ran.
};

/// The case must have an `origin`. Throws a bad-input `Error` if that has no checkpoint, or one of other bodies.
[[nodiscard]] Origin find_origin(MPI_Comm comm, const Case& setup);

/// Throws one if the case would write over the run that it starts from.
void require_origin_elsewhere(MPI_Comm comm, const Case& setup);

/// Each rank reads the part of the checkpoint that lies around its own cells.
[[nodiscard]] std::unique_ptr<Simulation> start_simulation(MPI_Comm comm, const Case& setup);

}  // namespace refmap::internal
