#include "refmap/output/output_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <vector>

#include "refmap/output/files.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// The number with which a file's name starts, or zero.
template <class Number>
Number leading_number(const fs::path& file) {
  const std::string name = file.filename().string();
  Number number = 0;
  std::from_chars(name.data(), name.data() + name.size(), number);
  return number;
}

bool is_piece_folder(const fs::path& folder, const fs::directory_entry& entry) {
  return entry.path() == (folder / piece_name(leading_number<std::size_t>(entry.path()), 0)).parent_path() &&
         entry.is_directory();
}

void add_pieces(const fs::path& pieces, std::size_t number, std::vector<fs::path>& files) {
  for (const auto& entry : fs::directory_iterator(pieces)) {
    const fs::path expected = piece_name(number, leading_number<int>(entry.path()));
    if (entry.path().filename() == expected.filename()) files.push_back(entry.path());
  }
}

/// The step in the name of a checkpoint, finished or not.
std::optional<std::int64_t> checkpoint_step(const fs::path& file) {
  const fs::path name = file.filename();
  const auto step = leading_number<std::int64_t>(file);
  const fs::path expected = fs::path(output_names::checkpoint(step)).filename();
  return name == expected || name == temporary_name(expected) ? std::optional(step) : std::nullopt;
}

/// Oldest first.
std::vector<fs::path> checkpoint_files(const fs::path& folder) {
  std::vector<fs::path> files;
  if (!fs::is_directory(folder / output_names::checkpoints)) return files;
  for (const auto& entry : fs::directory_iterator(folder / output_names::checkpoints)) {
    if (!entry.is_directory() && checkpoint_step(entry.path())) files.push_back(entry.path());
  }
  std::ranges::sort(files, {}, checkpoint_step);
  return files;
}

std::vector<std::int64_t> finished_checkpoints(const fs::path& folder) {
  std::vector<std::int64_t> steps;
  for (const fs::path& file : checkpoint_files(folder)) {
    const auto step = checkpoint_step(file);
    if (step && file.extension() != temporary_suffix) steps.insert(steps.begin(), *step);
  }
  return steps;
}

/// Where the case is stored, or will be.
fs::path case_path(const fs::path& folder, const OwnFiles& own) {
  const fs::path usual = folder / output_names::setup;
  const fs::path other = folder / output_names::setup_beside_users;
  const bool is_users = fs::exists(fs::symlink_status(usual)) && !own.contains(usual);
  return is_users || own.contains(other) ? other : usual;
}

/// In an order of removal that never leaves a summary, a checkpoint or an index that counts on a removed file.
std::vector<fs::path> own_files(const fs::path& folder) {
  std::vector<fs::path> files;
  const auto add = [&](const char* name) {
    const fs::path draft = draft_name(folder / name);
    files.insert(files.end(), {folder / name, draft, draft_name(draft)});
  };
  add(output_names::summary);
  std::ranges::copy(checkpoint_files(folder), std::back_inserter(files));
  for (const char* name : output_names::measurements) add(name);
  for (const char* name :
       {output_names::xdmf, output_names::series, output_names::pvd, output_names::surfaces, output_names::solids,
        output_names::diagnostics, output_names::setup, output_names::setup_beside_users}) {
    add(name);
  }
  std::ranges::copy(snapshot_files(folder), std::back_inserter(files));
  const OwnFiles own(folder);
  std::erase_if(files, [&](const fs::path& file) { return !own.contains(file); });
  return files;
}

/// It may have values that `--set` has changed.
void keep_original(const fs::path& file, const std::string& replacement) {
  if (without_signature(read_file(file)) == replacement) return;
  fs::path copy;
  for (int number = 1; copy.empty() || fs::exists(copy); ++number) copy = fmt::format("{}.{}", file.string(), number);
  fs::copy_file(file, copy);
}

void write_case(const fs::path& file, const std::string& case_text, const fs::path& input) {
  std::error_code absent;
  if (fs::equivalent(input, file, absent)) keep_original(file, case_text);
  replace_file(file, signed_case(case_text));
}

}  // namespace

std::string output_names::checkpoint(std::int64_t step) { return fmt::format("{}/{:09}.h5", checkpoints, step); }

std::string snapshot_name(std::size_t number, SnapshotFormat format) {
  return fmt::format("{}/{:06}.{}", output_names::snapshots, number, format == SnapshotFormat::vti ? "pvti" : "vtkhdf");
}

std::string surfaces_name(std::size_t number) {
  return fmt::format("{}/{:06}.membranes.h5", output_names::snapshots, number);
}

std::string piece_name(std::size_t number, int rank) {
  return fmt::format("{}/{:06}/{}.vti", output_names::snapshots, number, rank);
}

std::vector<fs::path> snapshot_files(const fs::path& folder, std::size_t first) {
  std::vector<fs::path> files;
  if (!fs::is_directory(folder / output_names::snapshots)) return files;
  for (const auto& entry : fs::directory_iterator(folder / output_names::snapshots)) {
    const fs::path& path = entry.path();
    const auto number = leading_number<std::size_t>(path);
    for (const std::string& name : {snapshot_name(number, SnapshotFormat::hdf5),
                                    snapshot_name(number, SnapshotFormat::vti), surfaces_name(number)}) {
      const fs::path whole = folder / name;
      if ((number >= first && path == whole) || path == temporary_name(whole) || path == draft_name(whole))
        files.push_back(path);
    }
    if (number >= first && is_piece_folder(folder, entry)) add_pieces(path, number, files);
  }
  return files;
}

void remove_empty_piece_folders(const fs::path& folder) {
  if (!fs::is_directory(folder / output_names::snapshots)) return;
  for (const auto& entry : fs::directory_iterator(folder / output_names::snapshots)) {
    if (is_piece_folder(folder, entry) && !entry.is_symlink() && fs::is_empty(entry)) fs::remove(entry);
  }
}

void check_output_folder(MPI_Comm comm, const fs::path& folder, bool overwrite) {
  on_root(comm, Status::io_failure, [&] {
    if (folder.empty() || (fs::exists(folder) && !fs::is_directory(folder))) {
      throw Error(Status::bad_input, fmt::format("'{}' is not a folder; choose another with -o", folder.string()));
    }
    if (overwrite) return;
    const std::vector<fs::path> files = own_files(folder);
    if (files.empty()) return;
    throw Error(Status::bad_input, fmt::format("{} already holds results ({}); pass --resume to continue them or "
                                               "--overwrite to replace them, or choose another "
                                               "folder with -o",
                                               folder.string(), files.front().lexically_relative(folder).string()));
  });
}

void require_free_names(MPI_Comm comm, const fs::path& folder, const std::vector<std::string>& names,
                        std::int64_t first_step, std::size_t first_snapshot) {
  on_root(comm, Status::io_failure, [&] {
    const OwnFiles own(folder);
    own.require_replaceable(folder / output_names::summary);
    own.require_replaceable(case_path(folder, own));
    for (const std::string& name : names) own.require_replaceable(folder / name);
    for (const fs::path& file : checkpoint_files(folder)) {
      if (checkpoint_step(file) >= first_step) own.require_replaceable(file);
    }
    for (const fs::path& file : snapshot_files(folder, first_snapshot)) own.require_replaceable(file);
  });
}

bool holds_results(MPI_Comm comm, const fs::path& folder) {
  bool holds = false;
  on_root(comm, Status::io_failure, [&] {
    holds = std::ranges::any_of(own_files(folder),
                                [](const fs::path& file) { return file.extension() != temporary_suffix; });
  });
  return global_max(comm, holds ? 1 : 0) > 0;
}

std::string stored_case(MPI_Comm comm, const fs::path& folder) {
  std::string text;
  on_root(comm, Status::io_failure, [&] {
    const OwnFiles own(folder);
    if (const fs::path file = case_path(folder, own); own.contains(file)) text = without_signature(read_file(file));
  });
  broadcast(comm, text);
  return text;
}

void prepare_output_folder(MPI_Comm comm, const fs::path& folder, const std::string& case_text, const fs::path& input) {
  on_root(comm, Status::io_failure, [&] {
    make_folder(folder);
    const fs::path setup = case_path(folder, OwnFiles(folder));
    for (const fs::path& file : own_files(folder)) {
      // The case is replaced in one move, as it may be the only copy.
      if (file.extension() != setup.extension()) fs::remove(file);
    }
    remove_empty_piece_folders(folder);
    write_case(setup, case_text, input);
  });
}

void store_case(MPI_Comm comm, const fs::path& folder, const std::string& case_text, const fs::path& input) {
  on_root(comm, Status::io_failure, [&] { write_case(case_path(folder, OwnFiles(folder)), case_text, input); });
}

std::vector<std::int64_t> list_checkpoints(MPI_Comm comm, const fs::path& folder) {
  std::vector<std::int64_t> steps;
  on_root(comm, Status::io_failure, [&] { steps = finished_checkpoints(folder); });
  int count = static_cast<int>(steps.size());
  MPI_Bcast(&count, 1, MPI_INT, 0, comm);
  steps.resize(count);
  MPI_Bcast(steps.data(), count, MPI_INT64_T, 0, comm);
  return steps;
}

void prune_checkpoints(MPI_Comm comm, const fs::path& folder, std::int64_t step) {
  on_root(comm, Status::io_failure, [&] {
    flush_to_disk(folder / output_names::checkpoints);  // the newest one's name, before any other goes
    const std::vector<std::int64_t> steps = finished_checkpoints(folder);
    const auto before = std::ranges::upper_bound(steps, step, std::greater());
    const fs::path newest = folder / output_names::checkpoint(step);
    const fs::path spare = before == steps.end() ? newest : folder / output_names::checkpoint(*before);
    const OwnFiles own(folder);
    for (const fs::path& file : checkpoint_files(folder)) {
      if (file != newest && file != spare) own.remove(file);
    }
  });
}

}  // namespace refmap::internal
