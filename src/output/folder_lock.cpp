#include "refmap/output/folder_lock.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"

namespace refmap::internal {

namespace fs = std::filesystem;

FolderLock::FolderLock(MPI_Comm comm, fs::path folder) : folder_(std::move(folder)) {
  on_root(comm, Status::io_failure, [&] { acquire(); });
}

FolderLock::~FolderLock() {
  std::error_code not_empty;
  for (const fs::path& path : made_) fs::remove(path, not_empty);
}

void FolderLock::acquire() {
  const fs::path path = folder_ / output_names::lock;
  std::error_code unknown;
  for (fs::path part = path; part.has_relative_path() && !fs::exists(part, unknown); part = part.parent_path()) {
    made_.push_back(part);
  }
  make_folder(folder_);
  file_ = {std::fopen(path.c_str(), "ae"), &std::fclose};
  if (!file_) throw write_error(path, std::generic_category().message(errno));

  // Not flock, which some parallel file systems honour within one node only.
  const bool locked = lockf(fileno(file_.get()), F_TLOCK, 0) == 0;
  const bool taken = !locked && (errno == EACCES || errno == EAGAIN);
  struct stat status{};
  const bool removed = fstat(fileno(file_.get()), &status) == 0 && status.st_nlink == 0;  // by a job that just left
  if (taken || removed) {
    throw Error(Status::bad_input, fmt::format("{} is in use by another job that is still running; wait for it to end, "
                                               "or choose another folder with -o",
                                               folder_.string()));
  }
  unsupported_ = !locked;
}

}  // namespace refmap::internal
