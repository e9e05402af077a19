#include "refmap/study/converge/comparison.hpp"

#include <fmt/format.h>

#include <cmath>

#include "refmap/grid/interpolation.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/output/checkpoint.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/study/converge/levels.hpp"

namespace refmap::internal {
namespace {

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

/// A step's pressure belongs to its middle, and a checkpoint holds only the last. So one more step gives the other
/// that output interpolates from.
std::vector<Field> pressure_on_time(Simulation& simulation) {
  const double end = simulation.time();
  simulation.step_toward(end + simulation.dt(), 0, end);
  simulation.show(end);
  return output_field(simulation, OutputField::pressure);
}

/// Their number and names depend on `setup` alone.
std::vector<Scalar> list_scalars(const Case& setup, const Diagnostics& row) {
  const Domain& domain = setup.domain;
  std::vector<Scalar> scalars;
  if (!setup.fluid.prescribed_velocity) {
    scalars.push_back({"kinetic_energy", row.kinetic_energy, row.kinetic_energy});
    scalars.push_back({"dissipated_energy", row.dissipated_energy, row.kinetic_energy + row.dissipated_energy});
  }
  double stiffness = 0;
  for (std::size_t n = 0; n < setup.solids.size(); ++n)
    stiffness += setup.solids[n].largest_modulus() * row.bodies[n].volume;
  // Small strains ε cost Gε², yet the sum tr b − d leaves only a few round-offs of G.
  if (setup.bodies() > 0)
    scalars.push_back({"strain_energy", row.strain_energy, row.strain_energy + (1e-3 * stiffness)});
  for (std::size_t n = 0; n < setup.bodies(); ++n) {
    const std::string& name = setup.name_of(n);
    scalars.push_back({name + ".volume", row.bodies[n].volume, row.bodies[n].volume});
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double place = row.bodies[n].centroid[axis];
      scalars.push_back({fmt::format("{}.{}", name, axis_names[axis]), place, std::abs(place) + domain.length(axis)});
    }
  }
  return scalars;
}

void take_fields(Simulation& simulation, const Case& level, FinalState& state) {
  const Domain& domain = level.domain;
  state.owned = simulation.grid().owned();
  if (!level.solids.empty() || !level.obstacles.empty())
    state.solid_id = std::move(output_field(simulation, OutputField::solid_id)[0]);
  if (!level.solids.empty()) {
    state.displacement = output_field(simulation, OutputField::reference_map);
    for_each_index(state.owned, [&](const Cell& cell) {
      for (int axis = 0; axis < domain.dim; ++axis) state.displacement[axis](cell) -= domain.center(cell)[axis];
    });
  }
  if (level.fluid.prescribed_velocity) return;
  state.velocity = output_field(simulation, OutputField::velocity);
  state.pressure = pressure_on_time(simulation);  // last, since it moves on
}

/// Coarse minus finest, on this rank's coarse cells. Along a periodic axis, ξ is defined only up to whole periods.
std::vector<Field> subtract(const GridInterpolation& interpolation, const FinalState& finest, const FinalState& coarse,
                            std::vector<Field> FinalState::* field) {
  std::vector<Field> errors;
  for (int n = 0; n < std::min<int>(coarse.domain.dim, std::ssize(finest.*field)); ++n) {
    const bool wraps = field == &FinalState::displacement && coarse.domain.periodic[n];
    const auto period = wraps ? std::optional(coarse.domain.length(n)) : std::nullopt;
    Field& error = errors.emplace_back(interpolation.values((finest.*field)[n], period));
    for_each_index(coarse.owned, [&](const Cell& cell) {
      const double difference = (coarse.*field)[n](cell) - error(cell);
      error(cell) = period ? std::remainder(difference, *period) : difference;
    });
  }
  return errors;
}

using CellFilter = std::function<bool(const Cell&)>;

/// The coarse cells that, with their stencils on the finest grid, lie outside all obstacles.
CellFilter in_the_flow(const Case& setup, const GridInterpolation& interpolation, const FinalState& finest,
                       const FinalState& coarse) {
  if (setup.obstacles.empty()) return [](const Cell& /*cell*/) { return true; };
  Field open = finest.solid_id;
  for_each_index(finest.owned, [&](const Cell& cell) { open(cell) = open(cell) >= 0 ? 1 : 0; });
  return [&coarse, all_open = interpolation.common_labels(open)](const Cell& cell) {
    return all_open(cell) != 0 && coarse.solid_id(cell) >= 0;
  };
}

void remove_mean(MPI_Comm comm, const Box& owned, const CellFilter& counts, Field& field) {
  std::array<double, 2> sums{};
  for_each_index(owned, [&](const Cell& cell) {
    if (counts(cell)) sums = {sums[0] + 1, sums[1] + field(cell)};
  });
  global_sum(comm, sums);
  for_each_index(owned, [&](const Cell& cell) { field(cell) -= sums[1] / sums[0]; });
}

/// The mean, the root mean square and the maximum of the error's length, if any cell counts.
std::optional<Vector> norms(MPI_Comm comm, const Box& owned, const std::vector<Field>& errors,
                            const CellFilter& counts) {
  std::array<double, 3> sums{};  // of the powers 0, 1 and 2
  double largest = 0;
  for_each_index(owned, [&](const Cell& cell) {
    if (!counts(cell)) return;
    double squared = 0;
    for (const Field& error : errors) squared += square(error(cell));
    sums = {sums[0] + 1, sums[1] + std::sqrt(squared), sums[2] + squared};
    largest = std::max(largest, std::sqrt(squared));
  });
  global_sum(comm, sums);
  if (sums[0] == 0) return std::nullopt;
  return Vector{sums[1] / sums[0], std::sqrt(sums[2] / sums[0]), global_max(comm, largest)};
}

FinalState load_final_state(MPI_Comm comm, const Case& level) {
  const std::filesystem::path file = final_checkpoint(comm, level);
  FinalState state;
  state.domain = level.domain;
  Diagnostics row;
  row.bodies.resize(level.bodies());
  on_ranks_that_fit(comm, level.domain, [&](MPI_Comm ranks) {
    const std::unique_ptr<Simulation> simulation = load_checkpoint(ranks, file, level);
    row = diagnostics_of(*simulation);
    take_fields(*simulation, level, state);
  });

  const auto from_root = [&](double value) {
    MPI_Bcast(&value, 1, MPI_DOUBLE, 0, comm);
    return value;
  };
  state.max_speed = from_root(row.max_speed);
  state.steps = from_root(static_cast<double>(row.step));
  state.scalars = list_scalars(level, row);
  for (Scalar& scalar : state.scalars) {
    scalar.value = from_root(scalar.value);
    scalar.scale = from_root(scalar.scale);
  }
  return state;
}

/// `grid` is that of `finest`. A quantity that the case lacks, or that no cell can be compared on, is left out.
std::vector<Difference> compare_levels(const Case& setup, const Grid& grid, const FinalState& finest,
                                       const FinalState& coarse) {
  const GridInterpolation interpolation(grid, coarse.domain, coarse.owned);
  std::vector<Difference> differences;
  const auto add = [&](const char* quantity, const std::vector<Field>& errors, double scale, const auto& counts) {
    const std::optional<Vector> values = norms(grid.comm(), coarse.owned, errors, counts);
    constexpr std::array names{"l1", "l2", "linf"};
    for (std::size_t n = 0; values && n < names.size(); ++n)
      differences.push_back({quantity, names[n], (*values)[n], scale});
  };

  if (!setup.fluid.prescribed_velocity) {
    const CellFilter open = in_the_flow(setup, interpolation, finest, coarse);
    add("velocity", subtract(interpolation, finest, coarse, &FinalState::velocity), finest.max_speed, open);
    std::vector<Field> errors = subtract(interpolation, finest, coarse, &FinalState::pressure);
    remove_mean(grid.comm(), coarse.owned, open, errors[0]);
    const Field& pressure = finest.pressure[0];
    const double peak = global_max(
        grid.comm(), max_cells(finest.owned, pressure.layout(), [&](Offset at) { return std::abs(pressure[at]); }));
    add("pressure", errors, peak + (setup.fluid.density * square(finest.max_speed)), open);
  }
  if (!setup.solids.empty()) {
    const auto is_membrane = [&](double id) {
      return id > static_cast<double>(setup.solids.size()) && id <= static_cast<double>(setup.bodies());
    };
    const Field body = interpolation.common_labels(finest.solid_id);
    add("reference_map", subtract(interpolation, finest, coarse, &FinalState::displacement), finest.domain.length(0),
        [&](const Cell& cell) {
          return body(cell) > 0 && !is_membrane(body(cell)) && body(cell) == coarse.solid_id(cell);
        });
  }
  for (std::size_t n = 0; n < finest.scalars.size(); ++n) {
    const auto& [name, value, scale] = finest.scalars[n];
    if (name == "kinetic_energy" || name == "strain_energy")
      differences.push_back({name, "abs", coarse.scalars[n].value - value, scale});
  }

  for (const Difference& difference : differences) {
    if (std::isfinite(difference.value)) continue;
    throw Error(Status::numerical_failure,
                fmt::format("the difference in {} between {} and {} cells is not finite", difference.quantity,
                            coarse.domain.cells[0], finest.domain.cells[0]));
  }
  return differences;
}

}  // namespace

std::vector<LevelResult> measure_levels(MPI_Comm comm, const std::vector<Case>& levels) {
  const FinalState finest = load_final_state(comm, levels.back());
  const Grid grid(comm, finest.domain);
  std::vector<LevelResult> results;
  for (const Case& level : std::span(levels).first(levels.size() - 1)) {
    const FinalState coarse = load_final_state(comm, level);
    results.push_back(
        {level.domain.cells[0], coarse.steps, coarse.scalars, compare_levels(level, grid, finest, coarse)});
  }
  results.push_back({finest.domain.cells[0], finest.steps, finest.scalars, {}});
  return results;
}

}  // namespace refmap::internal
