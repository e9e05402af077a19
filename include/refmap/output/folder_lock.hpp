// Keeps a second job out of an output folder.
#pragma once

#include <mpi.h>

#include <cstdio>
#include <filesystem>
#include <memory>
#include <vector>

namespace refmap::internal {

/// Rank 0 holds a POSIX lock on a file in the folder. The system releases it when the process ends, however it ends.
class FolderLock {
 public:
  /// Collective. Makes the folder if need be. Throws a bad-input `Error` if another process holds the lock.
  FolderLock(MPI_Comm comm, std::filesystem::path folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  /// Unless `keep_files` was called, removes the file and the folders that it made: a refused run changes nothing.
  ~FolderLock();

  void keep_files() { made_.clear(); }
  /// Whether the file system offers no locks, so that the folder is unguarded. Known on rank 0.
  [[nodiscard]] bool unsupported() const { return unsupported_; }

 private:
  void acquire();

  std::filesystem::path folder_;
  std::vector<std::filesystem::path> made_;  // innermost first
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, &std::fclose};
  bool unsupported_ = false;
};

}  // namespace refmap::internal
