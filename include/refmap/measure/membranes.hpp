// The membranes' rows in the tables. All ranks get the same.
#pragma once

#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/readings.hpp"

namespace refmap::internal {

/// Collective, like the next. Their energies must be those of this instant.
[[nodiscard]] std::vector<BodyDiagnostics> describe_membranes(const Instant& now);

/// Integrals over what a membrane encloses, with x measured from its first vertex. Matrices go row by row.
struct MembraneMoments {
  double volume = 0;
  double surface_area = 0;
  Vector first{};
  std::array<double, 9> second{};
  std::array<double, 9> map_gradient{};
  Outline outline;
};
[[nodiscard]] std::vector<MembraneMoments> measure_membranes(const Instant& now);

}  // namespace refmap::internal
