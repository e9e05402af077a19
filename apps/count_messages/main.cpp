// Prints, as CSV, the busiest rank's traffic per step at a fixed size per rank, and how far the answer is from one
// rank's. One launch serves all counts of ranks up to its own. scripts/predict-scaling runs it.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <thread>

#include "refmap/case/case_file.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/simulation/state.hpp"
#include "traffic.hpp"

namespace refmap::internal {
namespace {

struct Trial {
  int dim;
  int density;  ///< Of the bodies; the fluid's is 1.
  int tiles;    ///< Along each axis. There is a rank and a body for each tile.

  [[nodiscard]] int ranks() const { return tiles * tiles * (dim == 3 ? tiles : 1); }
  [[nodiscard]] int tile_cells() const { return dim == 3 ? 24 : 64; }
};

/// A periodic lattice of bodies that lie across the cuts, in a flow that differs from tile to tile.
Case lattice(const Trial& trial) {
  const auto vector = [&](auto value) { return fmt::format("[{}]", fmt::join(std::vector(trial.dim, value), ", ")); };
  const bool flat = trial.dim == 2;
  return parse_case(fmt::format(
      R"toml(
constants = {{ k = "2*pi/{tiles}" }}
domain = {{ lower = {zeros}, upper = {upper}, cells = {cells} }}
boundary = {{ x = "periodic", y = "periodic"{z_sides} }}
fluid = {{ density = 1, viscosity = 1e-3, velocity = ["sin(k*x)*cos(k*y)", "-cos(k*x)*sin(k*y)"{z_velocity}] }}
time = {{ end = 100 }}
[[solid]]
shape = {{ type = "{shape}", center = {center}, radius = 0.25 }}
density = {density}
shear_modulus = 1
copies = {{ counts = {upper}, spacing = {ones} }}
)toml",
      fmt::arg("tiles", trial.tiles), fmt::arg("zeros", vector(0)), fmt::arg("ones", vector(1)),
      fmt::arg("upper", vector(trial.tiles)), fmt::arg("cells", vector(trial.tiles * trial.tile_cells())),
      fmt::arg("z_sides", flat ? "" : R"(, z = "periodic")"), fmt::arg("z_velocity", flat ? "" : R"x(, "sin(k*x)")x"),
      fmt::arg("shape", flat ? "disc" : "sphere"), fmt::arg("center", vector(0.1)),
      fmt::arg("density", trial.density)));
}

/// Sleeps while it waits, and so leaves the cores to the ranks that work.
void wait_for_all(MPI_Comm comm) {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &barrier);
  for (int arrived = 0; arrived == 0; MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

/// On rank 0: the largest difference of a velocity component from that of a run on one rank, over the largest speed.
double difference_from_one_rank(Simulation& shared, const Case& setup) {
  MPI_Comm comm = shared.grid().comm();
  std::vector<Box> all_on_root(size_of(comm));
  all_on_root[0] = setup.domain.box();
  const Exchange gather = make_redistribution(comm, shared.grid().partition().all_blocks(size_of(comm)), all_on_root);
  std::vector<Field> gathered(setup.domain.dim, Field(Layout(all_on_root[rank_of(comm)])));
  for (int axis = 0; axis < setup.domain.dim; ++axis) gather.copy(shared.state().flow.velocity[axis], gathered[axis]);
  if (rank_of(comm) != 0) return 0;

  Simulation alone(MPI_COMM_SELF, setup);
  while (alone.steps() < shared.steps()) alone.step_toward(setup.time.end);
  double largest = 0;
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    const Field& expected = alone.state().flow.velocity[axis];
    for_each_index(setup.domain.box(), [&](const Cell& cell) {
      largest = std::max(largest, std::abs(gathered[axis](cell) - expected(cell)));
    });
  }
  return largest / alone.max_speed();
}

void run_trial(MPI_Comm comm, const Trial& trial) {
  const Case setup = lattice(trial);
  Simulation simulation(comm, setup);
  simulation.step_toward(setup.time.end);
  start_counting();  // the second step, because the first has no earlier pressure to start from
  simulation.step_toward(setup.time.end);
  const auto [pressure, rest] = stop_counting();

  std::vector<double> counts{static_cast<double>(simulation.state().clock.pressure_iterations)};
  for (const Traffic& part : {rest, pressure}) {
    counts.insert(counts.end(), {part.messages, part.bytes, part.collectives, part.collective_bytes});
  }
  for (double& count : counts) count = global_max(comm, count);
  const double difference = difference_from_one_rank(simulation, setup);
  if (rank_of(comm) != 0) return;
  std::cout << fmt::format("{},{},{},{},{},{}\n", trial.dim, trial.density, trial.ranks(), trial.tile_cells(),
                           fmt::join(counts, ","), difference)
            << std::flush;
}

void run_trials() {
  const int rank = rank_of(MPI_COMM_WORLD);
  if (rank == 0) {
    std::cout << "dim,density,ranks,side,iterations,messages,bytes,collectives,collective_bytes,pressure_messages,"
                 "pressure_bytes,pressure_collectives,pressure_collective_bytes,difference\n";
  }
  for (const int dim : {2, 3}) {
    for (const int density : {1, 3}) {
      for (const int tiles : dim == 2 ? std::vector{1, 2, 4, 8} : std::vector{1, 2, 4}) {
        const Trial trial{.dim = dim, .density = density, .tiles = tiles};
        if (trial.ranks() > size_of(MPI_COMM_WORLD)) continue;
        MPI_Comm team = MPI_COMM_NULL;
        MPI_Comm_split(MPI_COMM_WORLD, rank < trial.ranks() ? 0 : MPI_UNDEFINED, rank, &team);
        if (team != MPI_COMM_NULL) {
          run_trial(team, trial);
          MPI_Comm_free(&team);
        }
        wait_for_all(MPI_COMM_WORLD);
      }
    }
  }
}

}  // namespace
}  // namespace refmap::internal

int main(int argc, char** argv) {
  const refmap::internal::Runtime runtime({argv + 1, argv + argc});
  try {
    refmap::internal::run_trials();
  } catch (const std::exception& error) {
    std::cerr << "count_messages: " << error.what() << '\n';
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}
