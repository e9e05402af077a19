// Measures of one core of this machine, by which times from different machines can be compared.
#pragma once

#include <optional>

namespace refmap::internal {

/// Nanoseconds per cell for a 256² Neumann Poisson problem with a random right-hand side, by CG with BoomerAMG to a
/// relative 1e-8, set-up left out. Nothing if PETSc has no hypre.
[[nodiscard]] std::optional<double> measure_yardstick();

/// Bytes per second in a = b + s c, on arrays too large for the cache.
[[nodiscard]] double measure_triad_bandwidth();

}  // namespace refmap::internal
