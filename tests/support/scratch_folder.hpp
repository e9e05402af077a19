// A temporary folder that all ranks share, for tests that write files.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// Collective, apart from `read`.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "refmap-test-XXXXXX";
    on_root(MPI_COMM_WORLD, Status::io_failure, [&] {
      if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    });
    broadcast(MPI_COMM_WORLD, name);
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ScratchFolder(ScratchFolder&&) = delete;
  ScratchFolder& operator=(ScratchFolder&&) = delete;
  ~ScratchFolder() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (rank_of(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  void write(const std::string& name, const std::string& text) const {
    on_root(MPI_COMM_WORLD, Status::io_failure, [&] {
      std::filesystem::create_directories((path_ / name).parent_path());
      std::ofstream(path_ / name) << text;
    });
  }

  [[nodiscard]] std::string read(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(path_ / name).rdbuf();
    return text.str();
  }

  /// No rank goes on, to change the folder, until all have looked.
  [[nodiscard]] std::vector<std::string> files() const {
    MPI_Barrier(MPI_COMM_WORLD);
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path_)) {
      if (entry.is_regular_file()) names.push_back(entry.path().lexically_relative(path_));
    }
    MPI_Barrier(MPI_COMM_WORLD);
    return names;
  }

 private:
  std::filesystem::path path_;
};

/// The `Error` that `work` throws, or one with the status `done`.
template <class Work>
Error failure_of(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    return error;
  }
  return {Status::done, "nothing was thrown"};
}

}  // namespace refmap::internal
