// The integrals that a run reports. All ranks hold the same values.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

/// A row of solids.csv.
struct BodyDiagnostics {
  std::string name;
  double volume = 0;
  Vector centroid{};
  Vector velocity{};
  double strain_energy = 0;
  double det_f_mean_error = 0;  ///< The mean of det F − 1 over the solid cells.
  double det_f_max_error = 0;   ///< The largest |det F − 1| there.
  Vector lower{};               ///< The extents of the contour φ = 0, unwrapped like the centroid.
  Vector upper{};
};

/// A row of diagnostics.csv, and the bodies at that time.
struct Diagnostics {
  std::int64_t step = 0;
  double time = 0;
  double dt = 0;
  double kinetic_energy = 0;
  double strain_energy = 0;
  double potential_energy = 0;
  double dissipated_energy = 0;
  double supplied_energy = 0;
  double energy_error = 0;
  Vector momentum{};
  double max_speed = 0;
  double max_divergence = 0;
  int pressure_iterations = 0;
  std::vector<BodyDiagnostics> bodies;

  [[nodiscard]] double total_energy() const {
    return kinetic_energy + strain_energy + potential_energy + dissipated_energy;
  }
};

/// Collective. At the time that is shown.
[[nodiscard]] Diagnostics diagnostics_of(Simulation& simulation);

}  // namespace refmap::internal
