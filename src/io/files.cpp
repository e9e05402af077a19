#include "refmap/io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <memory>
#include <sstream>

#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

std::error_code last_system_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

void throw_if(const std::error_code& failure, const fs::path& path) {
  if (failure) throw write_error(path, failure.message());
}

std::error_code write_text(const fs::path& path, std::string_view text, std::ios::openmode mode) {
  errno = 0;
  std::ofstream file(path, mode | std::ios::binary);
  file << text;
  file.close();
  return file ? std::error_code{} : last_system_error();
}

}  // namespace

Error write_error(const fs::path& path, const std::string& reason) {
  return {Status::io_failure, fmt::format("cannot write {}: {}", path.string(), reason)};
}

fs::path temporary_name(const fs::path& path) { return fs::path(path) += temporary_suffix; }

void publish(const fs::path& path) {
  std::error_code failure;
  fs::rename(temporary_name(path), path, failure);
  throw_if(failure, path);
}

void replace_file(const fs::path& path, std::string_view text) {
  const std::error_code failure = write_text(temporary_name(path), text, std::ios::trunc);
  std::error_code ignored;
  if (failure) fs::remove(temporary_name(path), ignored);
  throw_if(failure, path);
  publish(path);
}

void append_to_file(const fs::path& path, std::string_view text) {
  std::error_code failure;
  const auto size = fs::file_size(path, failure);
  throw_if(failure, path);
  failure = write_text(path, text, std::ios::app);
  std::error_code ignored;
  if (failure) fs::resize_file(path, size, ignored);  // a number that is cut short would read as another number
  throw_if(failure, path);
}

void flush_to_disk(const fs::path& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "re"), &std::fclose);
  if (!file) throw_if(last_system_error(), path);
  // Some file systems cannot flush a folder.
  if (fsync(fileno(file.get())) != 0 && errno != EINVAL && errno != ENOTSUP) throw_if(last_system_error(), path);
}

std::string read_on_root(MPI_Comm comm, const fs::path& path) {
  std::ostringstream stream;
  if (rank_of(comm) == 0) stream << std::ifstream(path, std::ios::binary).rdbuf();
  std::string text = stream.str();
  broadcast(comm, text);
  return text;
}

void make_folder(const fs::path& path) {
  std::error_code failure;
  fs::create_directories(path, failure);
  throw_if(failure, path);
}

void check_writable(const fs::path& path, std::size_t bytes) {
  const std::error_code failure = write_text(path, std::string(bytes, '\n'), std::ios::trunc);
  std::error_code ignored;
  fs::remove(path, ignored);
  throw_if(failure, path);
}

void reserve_space([[maybe_unused]] const fs::path& path, [[maybe_unused]] std::uint64_t offset,
                   [[maybe_unused]] std::uint64_t bytes) {
#ifdef __linux__
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "r+e"), &std::fclose);
  if (!file) throw_if(last_system_error(), path);
  // Not posix_fallocate: where the file system lacks the call, that writes to every block.
  const bool refused = fallocate(fileno(file.get()), 0, static_cast<off_t>(offset), static_cast<off_t>(bytes)) != 0;
  if (refused && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) throw_if(last_system_error(), path);
#endif
}

}  // namespace refmap::internal
