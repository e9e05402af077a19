// Runs cases in memory, and compares runs.
#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "refmap/case/case_file.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

inline Case shipped_case(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return read_case(MPI_COMM_WORLD, REFMAP_SOURCE_DIR "/inputs/" + name + ".toml", overrides);
}

inline void run_until(Simulation& simulation, double time) {
  while (simulation.time() < time) simulation.step_toward(time);
}

/// The diagnostics at t = 0 and after each of `intervals` equal parts of the run.
inline std::vector<Diagnostics> history_of(const Case& setup, int intervals) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  std::vector<Diagnostics> rows;
  for (int n = 0; n <= intervals; ++n) {
    run_until(simulation, setup.time.end * n / intervals);
    rows.push_back(diagnostics_of(simulation));
  }
  return rows;
}

/// The largest |f(row) − f(first row)|.
template <class Quantity>
double largest_change(const std::vector<Diagnostics>& rows, Quantity quantity) {
  double most = 0;
  for (const Diagnostics& row : rows)
    most = std::max(most, std::abs(std::invoke(quantity, row) - std::invoke(quantity, rows[0])));
  return most;
}

/// The budget's error never falls below −`share` of the most energy that motion and strain hold.
inline void expect_loss_below(double share, const std::vector<Diagnostics>& rows) {
  double held = 0;
  double lost = 0;
  for (const Diagnostics& row : rows) {
    held = std::max(held, row.kinetic_energy + row.strain_energy);
    lost = std::max(lost, -row.energy_error);
  }
  EXPECT_LT(lost / held, share);
}

/// The largest `value(cell)` over all ranks' cells; infinite if one is NaN.
template <class Value>
double max_over_cells(const Grid& grid, Value value) {
  double most = 0;
  for_each_index(grid.owned(), [&](const Cell& cell) {
    const double here = value(cell);
    most = std::isnan(here) ? INFINITY : std::max(most, here);
  });
  return global_max(grid.comm(), most);
}

/// Runs a case on all ranks, and on each rank alone. Compares every output field, relative to its largest value.
inline void expect_same_as_on_one_rank(const Case& setup, double tolerance) {
  Simulation shared(MPI_COMM_WORLD, setup);
  Simulation alone(MPI_COMM_SELF, setup);
  run_until(shared, setup.time.end);
  run_until(alone, setup.time.end);
  EXPECT_EQ(shared.steps(), alone.steps());
  EXPECT_NEAR(diagnostics_of(shared).total_energy() / diagnostics_of(alone).total_energy(), 1, tolerance);
  for (std::size_t number = 0; number < output_field_names.size(); ++number) {
    const std::array field{static_cast<OutputField>(number)};
    std::vector<Field> expected;
    visit_fields(alone, field, [&](OutputField, auto components) {
      for (const Field* component : components) expected.push_back(*component);
    });
    visit_fields(shared, field, [&](OutputField, auto components) {
      double size = 0;
      double difference = 0;
      for (std::size_t n = 0; n < expected.size(); ++n) {
        if (expected[n].empty()) continue;
        size = std::max(size, max_over_cells(shared.grid(), [&](const Cell& c) { return std::abs(expected[n](c)); }));
        difference = std::max(difference, max_over_cells(shared.grid(), [&](const Cell& c) {
                                return std::abs((*components[n])(c)-expected[n](c));
                              }));
      }
      EXPECT_LE(difference, tolerance * size) << output_field_names[number];
      testing::Test::RecordProperty(output_field_names[number], testing::PrintToString(difference / size));
    });
  }
}

}  // namespace refmap::internal
