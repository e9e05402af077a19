// The levels of a grid study: their cases, their folders and their ranks. All functions are collective.
#pragma once

#include <functional>

#include "refmap/model/case.hpp"
#include "refmap/study/converge/convergence.hpp"

namespace refmap::internal {

[[nodiscard]] Case read_study_case(MPI_Comm comm, const StudyCase& input,
                                   const std::vector<std::string>& more_overrides = {});

/// The case with `cells` along x, writing to `folder`/cells_N. `base` is the case as given. Its `time.dt` and
/// `time.max_dt` shrink with the cells unless `same_dt` is set.
[[nodiscard]] Case make_level(MPI_Comm comm, const StudyCase& input, const Case& base, int cells,
                              const std::filesystem::path& folder, bool same_dt);

/// Throws a bad-input `Error` if the level's folder holds a run of another case, or one with other steps.
void require_same_level(MPI_Comm comm, const Case& level);

/// The checkpoint at `time.end`. Throws a bad-input `Error` if the level has not got there.
[[nodiscard]] std::filesystem::path final_checkpoint(MPI_Comm comm, const Case& level);

/// Calls `work` on as many of the first ranks as can share the grid. The others wait, and throw its `Error` too.
void on_ranks_that_fit(MPI_Comm comm, const Domain& domain, const std::function<void(MPI_Comm)>& work);

}  // namespace refmap::internal
