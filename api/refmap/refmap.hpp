// refmap as a library: docs/library.md. This is the only header that is installed, and the only one that stays stable.
//
// Whatever can throw is collective: all ranks of the communicator call it, with the same arguments.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace refmap {

/// The values are the program's exit statuses.
enum class Status : int { bad_input = 2, numerical_failure = 3, io_failure = 4, stopped = 75 };

class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] Status status() const noexcept { return status_; }

 private:
  Status status_;
};

/// Starts MPI and PETSc unless they are running, and ends what it started. Make one, on all ranks of MPI_COMM_WORLD,
/// before anything else here, and let it outlive all simulations.
class Runtime {
 public:
  /// The options are PETSc's, one word each, as in {"-pressure_pc_type", "hypre"}.
  explicit Runtime(const std::vector<std::string>& petsc_options = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  Runtime(Runtime&&) = delete;
  Runtime& operator=(Runtime&&) = delete;
  ~Runtime();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// As in diagnostics.csv.
struct Energies {
  double kinetic = 0;
  double strain = 0;
  double potential = 0;
  double dissipated = 0;
  double total = 0;
};

/// As in solids.csv. In 2D the volume is an area, and the z components are zero.
struct Body {
  std::string name;
  double volume = 0;
  std::array<double, 3> centroid{};
  std::array<double, 3> velocity{};
  double strain_energy = 0;
};

/// A copy of a field on one rank's block of cells. In 2D the block is one cell thick, at z = 0.
struct FieldBlock {
  std::array<int, 3> first_cell{};       ///< Its index in the whole grid.
  std::array<int, 3> cells{};            ///< The block's size.
  std::array<double, 3> first_center{};  ///< The position of the first cell's centre.
  std::array<double, 3> spacing{};
  int components = 0;
  /// Component c of the block's cell (i, j, k) is at c + components * (i + cells[0] * (j + cells[1] * k)).
  std::vector<double> values;
};

/// What a case file would hold. Its relative paths count from the working folder.
struct CaseText {
  std::string toml;
};

/// A case on its way through time. It writes no files, and prints nothing.
class Simulation {
 public:
  /// Sets up t = 0, or the time of initial.from. Each override is KEY=VALUE, as `--set` takes it.
  explicit Simulation(const std::filesystem::path& case_file, const std::vector<std::string>& overrides = {},
                      MPI_Comm comm = MPI_COMM_WORLD);
  explicit Simulation(const CaseText& text, const std::vector<std::string>& overrides = {},
                      MPI_Comm comm = MPI_COMM_WORLD);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  /// What was moved from can only be assigned to, or destroyed.
  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// Takes one step. It is an error once the case has finished.
  void step();
  /// Takes equal steps that land on `target`, unless the case finishes before. If `stop` returns true on any rank,
  /// all throw `Status::stopped` after that step, and the simulation can go on.
  void advance_to(double target, const std::function<bool()>& stop = {});
  /// Changes [time], or the driving from now on: the formulas of sides, forces, anchors and activity, and constants
  /// that only those use. Any other override is refused, and then nothing has changed.
  void set(const std::vector<std::string>& overrides);

  /// Whether time.end or time.max_steps is reached.
  [[nodiscard]] bool finished() const noexcept;
  [[nodiscard]] int dimension() const noexcept;
  [[nodiscard]] double time() const noexcept;
  [[nodiscard]] std::int64_t steps() const noexcept;

  [[nodiscard]] Energies energies();
  /// All bodies, on every rank.
  [[nodiscard]] std::vector<Body> bodies();
  /// The tables that a run would write, as CSV with the rows of this time alone: "diagnostics", "solids", "probes"...
  [[nodiscard]] std::map<std::string, std::string> tables();
  /// Any field that a snapshot can hold, such as "velocity" or "pressure".
  [[nodiscard]] FieldBlock field(const std::string& name);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// As the flags of `refmap run`.
struct RunOptions {
  bool overwrite = false;
  bool resume = false;
  bool quiet = false;
};

/// Does what `refmap run` does, and returns the output folder, which the override output.directory chooses.
std::filesystem::path run(const std::filesystem::path& case_file, const std::vector<std::string>& overrides = {},
                          const RunOptions& options = {}, MPI_Comm comm = MPI_COMM_WORLD);
std::filesystem::path run(const CaseText& text, const std::vector<std::string>& overrides = {},
                          const RunOptions& options = {}, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace refmap
