// A grid study: one case on several grids, each compared with the finest at the end time. See docs/convergence.md.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace refmap::internal {

/// The case of a study, before any level's grid and folder are set.
struct StudyCase {
  std::filesystem::path file;          ///< With `text`, only the name in messages and the origin of relative paths.
  std::vector<std::string> overrides;  ///< As `--set` gives them.
  std::optional<std::string> text;     ///< The TOML, if it is not to be read from `file`.
};

struct ConvergenceOptions {
  bool overwrite = false;  ///< Run the levels afresh instead of keeping and resuming them.
  bool quiet = false;
  std::optional<double> wall_seconds;
  std::optional<int> only_level;  ///< Run the level with so many cells along x, and compare nothing.
  std::optional<double> spin_up;  ///< All levels start from the coarsest one's state at this time.
  bool compare_only = false;      ///< Run nothing: an unfinished level is an error.
  bool same_dt = false;           ///< Keep `time.dt` and `time.max_dt` instead of scaling them with the cells.
};

/// A row of convergence.csv.
struct ConvergenceRow {
  std::string quantity;         ///< velocity, pressure, reference_map, kinetic_energy or strain_energy
  std::string norm;             ///< l1, l2, linf, or abs for a scalar
  int cells = 0;                ///< Along x.
  double error = 0;             ///< The difference from the finest level.
  std::optional<double> order;  ///< Between the next coarser level and this one, if their errors define one.
};

/// Collective. Runs each level in `folder`/cells_N, where N is its number of cells along x, writes convergence.csv and
/// richardson.csv, and returns the rows of the first on every rank: by quantity and norm, then from coarse to fine.
/// An empty `folder` stands for `convergence` in the case's own output folder.
std::vector<ConvergenceRow> run_convergence(MPI_Comm comm, StudyCase input, std::vector<int> cells,
                                            const std::filesystem::path& folder,
                                            const ConvergenceOptions& options = {});

}  // namespace refmap::internal
