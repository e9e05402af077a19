#include "refmap/io/output_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <vector>

#include "refmap/io/files.hpp"
#include "refmap/io/snapshot_files.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// Indexes come before snapshots, so that removal in this order never leaves an index that points at nothing.
std::vector<fs::path> own_files(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const char* name : {output_names::summary, output_names::xdmf, output_names::series, output_names::pvd,
                           output_names::diagnostics, output_names::solids, output_names::setup}) {
    files.push_back(folder / name);
    files.push_back(temporary_name(folder / name));
  }
  std::erase_if(files, [](const fs::path& file) { return !fs::is_regular_file(file); });
  std::ranges::copy(snapshot_files(folder), std::back_inserter(files));
  return files;
}

/// The user's own file may have comments, and values that `--set` has changed.
void keep_original(const fs::path& file, const std::string& replacement) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  if (text.str() == replacement) return;
  fs::path copy;
  for (int number = 1; copy.empty() || fs::exists(copy); ++number) copy = fmt::format("{}.{}", file.string(), number);
  fs::copy_file(file, copy);
}

}  // namespace

void check_output_folder(MPI_Comm comm, const fs::path& folder, bool overwrite) {
  on_root(comm, Status::io_failure, [&] {
    if (folder.empty() || (fs::exists(folder) && !fs::is_directory(folder))) {
      throw Error(Status::bad_input, fmt::format("'{}' is not a folder; choose another with -o", folder.string()));
    }
    const std::vector<fs::path> files = own_files(folder);
    if (overwrite || files.empty()) return;
    throw Error(Status::bad_input,
                fmt::format("{} already holds results ({}); pass --overwrite to replace them, or choose another "
                            "folder with -o",
                            folder.string(), files.front().lexically_relative(folder).string()));
  });
}

void prepare_output_folder(MPI_Comm comm, const fs::path& folder, const std::string& case_text, const fs::path& input) {
  on_root(comm, Status::io_failure, [&] {
    make_folder(folder);
    const fs::path setup = folder / output_names::setup;
    std::error_code absent;
    if (fs::equivalent(input, setup, absent)) keep_original(setup, case_text);
    for (const fs::path& file : own_files(folder)) {
      if (file != setup) fs::remove(file);  // case.toml is replaced in one move, as it may be the only copy
    }
    replace_file(setup, case_text);
  });
}

}  // namespace refmap::internal
