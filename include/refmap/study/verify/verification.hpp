// Runs the validation cases, and sets what they measure against what is expected.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace refmap::internal {

struct VerifyOptions {
  std::vector<std::string> names;  ///< Of the checks to run; all if empty.
  std::filesystem::path folder = "output/verify";
  bool full = false;                               ///< The paper's sizes.
  std::vector<std::string> overrides;              ///< As `--set` takes them.
  std::optional<std::filesystem::path> reference;  ///< A folder of published curves.
};

/// A line for each check: its name and what it covers.
[[nodiscard]] std::string list_checks();

/// Collective; rank 0 prints. After the last check, a miss is thrown as an `Error` with `Status::verification_failed`.
void run_verification(MPI_Comm comm, const VerifyOptions& options);

}  // namespace refmap::internal
