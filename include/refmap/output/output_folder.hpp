// The folder that takes a run's results, and the names of the files in it.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

namespace output_names {
inline constexpr const char* setup = "case.toml";
/// Takes the place of `setup` where the user has a file of that name.
inline constexpr const char* setup_beside_users = "case.as-run.toml";
inline constexpr const char* diagnostics = "diagnostics.csv";
inline constexpr const char* solids = "solids.csv";
/// Checkpoints count their bytes in this order.
inline constexpr std::array measurements{"probes.csv",      "lines.csv",  "markers.csv",     "flow_rates.csv",
                                         "deformation.csv", "forces.csv", "bulk_stress.csv", "pressures.csv"};
inline constexpr const char* summary = "summary.json";
inline constexpr const char* xdmf = "fields.xmf2";
inline constexpr const char* series = "fields.vtkhdf.series";
inline constexpr const char* pvd = "fields.pvd";
inline constexpr const char* surfaces = "membranes.xmf2";
inline constexpr const char* snapshots = "fields";
inline constexpr const char* checkpoints = "checkpoints";
inline constexpr const char* lock = ".lock";

/// Relative to the output folder.
[[nodiscard]] std::string checkpoint(std::int64_t step);
}  // namespace output_names

/// Relative to the output folder too.
[[nodiscard]] std::string snapshot_name(std::size_t number, SnapshotFormat format);
/// The membranes at the time of that snapshot.
[[nodiscard]] std::string surfaces_name(std::size_t number);
/// One rank's part of a vti snapshot.
[[nodiscard]] std::string piece_name(std::size_t number, int rank);

/// The files that are named as snapshots from number `first` on, or as incomplete ones, whoever wrote them.
[[nodiscard]] std::vector<std::filesystem::path> snapshot_files(const std::filesystem::path& folder,
                                                                std::size_t first = 0);
void remove_empty_piece_folders(const std::filesystem::path& folder);

/// Collective. Throws a bad-input `Error` if `folder` is no folder, or holds results that may not be overwritten.
void check_output_folder(MPI_Comm comm, const std::filesystem::path& folder, bool overwrite);

/// Collective. Throws a bad-input `Error` if a file that refmap did not write has one of these `names`, that of the
/// summary, or that of a checkpoint or a snapshot from the given ones on.
void require_free_names(MPI_Comm comm, const std::filesystem::path& folder, const std::vector<std::string>& names,
                        std::int64_t first_step, std::size_t first_snapshot);

/// Collective. Whether refmap has left anything of a run in the folder.
[[nodiscard]] bool holds_results(MPI_Comm comm, const std::filesystem::path& folder);

/// Collective. The case that the folder's run has stored. Empty if there is none, or if it was edited.
[[nodiscard]] std::string stored_case(MPI_Comm comm, const std::filesystem::path& folder);

/// Collective. Makes the folder, removes refmap's own files from it and stores the case. If that replaces `input`, the
/// file that the case came from, with another text, the original is kept beside it.
void prepare_output_folder(MPI_Comm comm, const std::filesystem::path& folder, const std::string& case_text,
                           const std::filesystem::path& input = {});

/// Collective. Stores the case alone, in the same way.
void store_case(MPI_Comm comm, const std::filesystem::path& folder, const std::string& case_text,
                const std::filesystem::path& input);

/// Collective. The steps of the checkpoints that were finished, newest first.
[[nodiscard]] std::vector<std::int64_t> list_checkpoints(MPI_Comm comm, const std::filesystem::path& folder);

/// Collective. Removes all of refmap's checkpoints but that of `step` and the one before it, unfinished ones included.
void prune_checkpoints(MPI_Comm comm, const std::filesystem::path& folder, std::int64_t step);

}  // namespace refmap::internal
