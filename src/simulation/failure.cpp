#include "refmap/simulation/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

std::string as_text(const Domain& domain, const Vector& x) {
  return fmt::format("({:.4g})", fmt::join(std::span(x).first(domain.dim), ", "));
}

[[noreturn]] void fail(SimulationState& state, const std::string& what, const std::string& advice) {
  state.failed = true;
  const Clock& clock = state.clock;
  if (clock.steps == 0) throw Error(Status::bad_input, fmt::format("at the start, {}. {}", what, advice));
  const std::string step_advice = state.setup.time.dt
                                      ? "Try a smaller time.dt, or remove it to have a stable one chosen."
                                      : "Try more cells, or a smaller time.cfl.";
  throw Error(Status::numerical_failure,
              fmt::format("at t = {:.6g} (step {}), {}. {} {}", clock.time, clock.steps, what, step_advice, advice));
}

}  // namespace

std::string place_of_fastest_cell(const SimulationState& state) {
  const Grid& grid = state.grid;
  struct {
    double speed_squared = -1;
    int rank = 0;
  } fastest{.rank = rank_of(grid.comm())};
  Vector place{};
  for_each_index(grid.owned(), [&](const Cell& cell) {
    double squared = 0;
    for (int axis = 0; axis < grid.dim(); ++axis) squared += square(state.flow.velocity[axis](cell));
    squared = smaller(squared, std::numeric_limits<double>::infinity());
    if (squared <= fastest.speed_squared) return;
    fastest.speed_squared = squared;
    place = grid.domain().center(cell);
  });
  MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, grid.comm());
  MPI_Bcast(place.data(), 3, MPI_DOUBLE, fastest.rank, grid.comm());
  return as_text(grid.domain(), place);
}

void fail_with_blow_up(SimulationState& state, const std::string& symptom) {
  fail(state, fmt::format("the flow has blown up near {}: {}", place_of_fastest_cell(state), symptom),
       "Check that the case's formulas are finite everywhere and at all times.");
}

void fail_with_energy_gain(SimulationState& state, double share) {
  fail(state,
       fmt::format("the run makes energy: energy_error is {:.3g} % of the most that it has been given, and the flow is "
                   "fastest near {}",
                   100 * share, place_of_fastest_cell(state)),
       "Look there for a thin part, a notch or a gap that the grid does not resolve. To go on all the same, raise "
       "numerics.energy_tolerance.");
}

void require_sound_membranes(SimulationState& state) {
  const std::optional<std::string> fault = state.membranes.find_fault();
  try {
    collectively(state.grid.comm(), Status::numerical_failure, [&] {
      if (fault) throw Error(Status::numerical_failure, *fault);
    });
  } catch (const Error& first) {
    fail(state, first.what(),
         "A bending_modulus keeps a membrane from wrinkling, and Skalak's law from stretching without end.");
  }
}

void fail_with_lost_body(SimulationState& state, std::size_t body, double volume) {
  const Domain& domain = state.grid.domain();
  const Box& core = state.bodies[body].core;
  Cell middle{};
  for (int axis = 0; axis < 3; ++axis)
    middle[axis] = wrap(floor_div(core.lo[axis] + core.hi[axis], 2), domain.cells[axis]);
  const std::string symptom =
      volume == 0 ? "it covers no cells"
                  : fmt::format("it has {:.0f} % of its volume", 100 * volume / state.initial_volumes[body]);
  fail(state,
       fmt::format("the body \"{}\" is lost near {}: {}", state.bodies[body].solid->name,
                   as_text(domain, domain.center(middle)), symptom),
       "A body must be within the domain, and several cells thick even where it is stretched. " +
           std::string(volume == 0 ? "" : "To go on all the same, raise numerics.volume_tolerance."));
}

}  // namespace refmap::internal
