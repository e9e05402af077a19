#include "refmap/output/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <memory>
#include <random>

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

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

File open_file(const fs::path& path, const char* mode) {
  File file(std::fopen(path.c_str(), mode), &std::fclose);
  if (!file) throw_if(last_system_error(), path);
  return file;
}

/// False if the file system cannot claim space without writing to it.
bool allocate([[maybe_unused]] const fs::path& path, [[maybe_unused]] std::uint64_t offset,
              [[maybe_unused]] std::uint64_t bytes) {
#ifdef __linux__
  const File file = open_file(path, "r+e");
  // Not posix_fallocate: where the file system lacks the call, that writes to each block in turn, from one rank.
  if (fallocate(fileno(file.get()), 0, static_cast<off_t>(offset), static_cast<off_t>(bytes)) == 0) return true;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) throw_if(last_system_error(), path);
#endif
  return false;
}

/// With noise, since zeros take no space on a file system that compresses.
void fill(const fs::path& path, std::uint64_t begin, std::uint64_t end) {
  if (begin == end) return;
  std::vector<std::uint64_t> noise(std::min<std::uint64_t>((end - begin + 7) / 8, 1U << 17U));
  std::ranges::generate(noise, std::mt19937_64());
  const File file = open_file(path, "r+e");
  const int descriptor = fileno(file.get());
  for (std::uint64_t at = begin; at < end;) {
    const ssize_t written =
        pwrite(descriptor, noise.data(), std::min<std::uint64_t>(end - at, 8 * noise.size()), static_cast<off_t>(at));
    if (written <= 0) throw_if(last_system_error(), path);
    at += written;
  }
  if (fsync(descriptor) != 0) throw_if(last_system_error(), path);  // a file server tells of a full disk only now
#ifdef __linux__
  posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);  // no cached noise may later go over another node's data
#endif
}

}  // namespace

Error write_error(const fs::path& path, const std::string& reason) {
  return {Status::io_failure, fmt::format("cannot write {}: {}", path.string(), reason)};
}

fs::path temporary_name(const fs::path& path) { return fs::path(path) += temporary_suffix; }

fs::path draft_name(const fs::path& path) { return temporary_name(fs::path(path) += ".refmap"); }

void write_draft(const fs::path& path, std::string_view text, std::size_t kept) {
  const fs::path draft = draft_name(path);
  std::error_code failure;
  if (kept > 0) fs::resize_file(draft, kept, failure);
  if (!failure) failure = write_text(draft, text, kept > 0 ? std::ios::app : std::ios::trunc);
  std::error_code ignored;
  if (failure) fs::remove(draft, ignored);
  throw_if(failure, path);
}

void publish(const fs::path& from, const fs::path& to) {
  std::error_code failure;
  fs::rename(from, to, failure);
  throw_if(failure, to);
}

void replace_file(const fs::path& path, std::string_view text) {
  write_draft(path, text);
  publish(draft_name(path), path);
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
  const File file = open_file(path, "re");
  // Some file systems cannot flush a folder.
  if (fsync(fileno(file.get())) != 0 && errno != EINVAL && errno != ENOTSUP) throw_if(last_system_error(), path);
}

std::string read_file(const fs::path& path, std::uintmax_t most) {
  std::error_code failure;
  const std::uintmax_t size = fs::file_size(path, failure);
  if (failure) return {};
  std::string text(std::min(size, most), '\0');
  text.resize(std::ifstream(path, std::ios::binary).read(text.data(), std::ssize(text)).gcount());
  return text;
}

std::string read_on_root(MPI_Comm comm, const fs::path& path) {
  std::string text = rank_of(comm) == 0 ? read_file(path) : "";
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

void reserve_space(MPI_Comm comm, const fs::path& path, std::uint64_t bytes) {
  std::array<std::uint64_t, 2> unclaimed{};  // its start and its length
  on_root(comm, Status::io_failure, [&] {
    const std::uint64_t size = fs::file_size(path);
    if (!allocate(path, size, bytes)) unclaimed = {size, bytes};
  });
  MPI_Bcast(unclaimed.data(), 2, MPI_UINT64_T, 0, comm);
  if (unclaimed[1] == 0) return;
  // The ranks share the work, in parts that are worth opening the file for.
  const std::uint64_t part = std::max<std::uint64_t>((bytes / size_of(comm)) + 1, 1U << 20U);
  const auto start_of = [&](int rank) { return unclaimed[0] + std::min(bytes, part * rank); };
  collectively(comm, Status::io_failure, [&] { fill(path, start_of(rank_of(comm)), start_of(rank_of(comm) + 1)); });
}

}  // namespace refmap::internal
