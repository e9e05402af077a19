// Writing files on one rank. Each failure is an I/O `Error` that names the file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

inline constexpr std::string_view temporary_suffix = ".tmp";

[[nodiscard]] Error write_error(const std::filesystem::path& path, const std::string& reason);

/// The name of a snapshot or a checkpoint while it is incomplete.
[[nodiscard]] std::filesystem::path temporary_name(const std::filesystem::path& path);
/// The same for any other file. The user may have a case.toml.tmp, so this name is plainly refmap's.
[[nodiscard]] std::filesystem::path draft_name(const std::filesystem::path& path);
/// Writes the draft of `path`, after the first `kept` bytes that it has. A failure leaves no draft.
void write_draft(const std::filesystem::path& path, std::string_view text, std::size_t kept = 0);
/// Renames a file that is complete.
void publish(const std::filesystem::path& from, const std::filesystem::path& to);
/// A reader sees either the old file or the new one, whole.
void replace_file(const std::filesystem::path& path, std::string_view text);
/// The text has left the process on return. On failure, no part of it stays in the file.
void append_to_file(const std::filesystem::path& path, std::string_view text);

/// Waits until a file, or a folder's list of names, would survive a crash of the machine.
void flush_to_disk(const std::filesystem::path& path);

/// The text, or its first `most` bytes. It is empty if the file cannot be read.
[[nodiscard]] std::string read_file(const std::filesystem::path& path, std::uintmax_t most = UINTMAX_MAX);
/// Collective: rank 0 reads for all.
[[nodiscard]] std::string read_on_root(MPI_Comm comm, const std::filesystem::path& path);

void make_folder(const std::filesystem::path& path);
/// Writes a file of that size and removes it again.
void check_writable(const std::filesystem::path& path, std::size_t bytes = 1);
/// Collective. Lengthens a file, and claims the disk space for that.
void reserve_space(MPI_Comm comm, const std::filesystem::path& path, std::uint64_t bytes);

}  // namespace refmap::internal
