// Prints, as CSV, the busiest rank's traffic and work per step, and how far the answer is from one rank's. One launch
// serves all counts of ranks up to its own. scripts/predict-scaling runs it.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <thread>

#include "refmap/case/case_file.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/simulation/state.hpp"
#include "traffic.hpp"

namespace refmap::internal {
namespace {

struct Trial {
  std::string kind;
  int dim;
  int density;  ///< Of the bodies; the fluid's is 1.
  int tiles;    ///< Along each axis. There is a rank for each tile.
  int side;     ///< Of a tile, in cells.

  [[nodiscard]] int ranks() const { return tiles * tiles * (dim == 3 ? tiles : 1); }
  [[nodiscard]] bool is_lattice() const { return kind == "lattice" || kind == "model"; }
};

/// A lattice is periodic, with a body across each corner of the tiles. Otherwise there are walls, and one body: in
/// the middle, or in a corner.
Case case_of(const Trial& trial) {
  const auto vector = [&](auto value) { return fmt::format("[{}]", fmt::join(std::vector(trial.dim, value), ", ")); };
  const bool flat = trial.dim == 2;
  const double center = trial.kind == "middle" ? 1 : 0.55;
  return parse_case(fmt::format(
      R"toml(
constants = {{ k = "2*pi/{tiles}" }}
domain = {{ lower = {zeros}, upper = {upper}, cells = {cells} }}
boundary = {{ {sides} }}
fluid = {{ density = 1, viscosity = 1e-4, velocity = ["sin(k*x)*cos(k*y)", "-cos(k*x)*sin(k*y)"{z_velocity}] }}
time = {{ end = 100 }}
[[solid]]
shape = {{ type = "{shape}", center = {center}, radius = {radius} }}
density = {density}
shear_modulus = 1
copies = {{ counts = {counts}, spacing = {ones} }}
)toml",
      fmt::arg("tiles", trial.tiles), fmt::arg("zeros", vector(0)), fmt::arg("ones", vector(1)),
      fmt::arg("upper", vector(trial.tiles)), fmt::arg("cells", vector(trial.tiles * trial.side)),
      fmt::arg("sides", trial.is_lattice()
                            ? std::string(R"(x = "periodic", y = "periodic")") + (flat ? "" : R"(, z = "periodic")")
                            : ""),
      fmt::arg("z_velocity", flat ? "" : R"x(, "sin(k*x)")x"), fmt::arg("shape", flat ? "disc" : "sphere"),
      fmt::arg("center", vector(trial.is_lattice() ? 0.1 : center)),
      fmt::arg("radius", trial.is_lattice() ? 0.25 : 0.4),
      fmt::arg("counts", vector(trial.is_lattice() ? trial.tiles : 1)), fmt::arg("density", trial.density)));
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
  const Case setup = case_of(trial);
  const Partition equal(setup.domain, {trial.tiles, trial.tiles, trial.dim == 3 ? trial.tiles : 1});
  auto state = std::make_unique<SimulationState>(
      comm, setup, trial.kind == "balanced" ? first_partition(setup, trial.ranks()) : equal);
  start(*state);
  Simulation simulation(std::move(state));
  for (int step = 0; step < 2; ++step)
    simulation.step_toward(setup.time.end);  // the first have no pressures to start from
  const int steps = trial.is_lattice() ? 4 : 20;
  double iterations = 0;
  start_counting();
  for (int step = 0; step < steps; ++step) {
    simulation.step_toward(setup.time.end);
    iterations += simulation.state().clock.pressure_iterations;
  }
  const auto [pressure, rest, work] = stop_counting();

  std::vector<double> counts{iterations};
  for (const Traffic& part : {rest, pressure})
    counts.insert(counts.end(), {part.messages, part.bytes, part.collectives, part.collective_bytes});
  for (double& count : counts) count = global_max(comm, count) / steps;
  counts.push_back(global_max(comm, work) * trial.ranks() / global_sum(comm, work));
  counts.push_back(trial.kind == "model" ? NAN : difference_from_one_rank(simulation, setup));
  if (rank_of(comm) != 0) return;
  std::cout << fmt::format("{},{},{},{},{},{}\n", trial.kind, trial.dim, trial.density, trial.ranks(), trial.side,
                           fmt::join(counts, ","))
            << std::flush;
}

std::vector<Trial> all_trials() {
  std::vector<Trial> trials{{"middle", 3, 1, 2, 24}, {"equal", 3, 1, 2, 48}, {"balanced", 3, 1, 2, 48}};
  for (const int density : {1, 3}) {
    trials.insert(trials.end(), {{"lattice", 2, density, 8, 64},
                                 {"lattice", 3, density, 4, 24},
                                 {"model", 2, density, 3, 512},
                                 {"model", 3, density, 3, 64}});
  }
  return trials;
}

void run_trials() {
  const int rank = rank_of(MPI_COMM_WORLD);
  if (rank == 0) {
    std::cout << "kind,dim,density,ranks,side,iterations,messages,bytes,collectives,collective_bytes,pressure_messages,"
                 "pressure_bytes,pressure_collectives,pressure_collective_bytes,imbalance,difference\n";
  }
  for (const Trial& trial : all_trials()) {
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
