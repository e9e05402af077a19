// What the readers of files share: bytes, text and numbers as people and their programs save them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// Why a file with zero bytes is refused.
inline constexpr const char* has_zero_bytes = "it has zero bytes, as UTF-16 and binary files do; save it as UTF-8 text";

/// A bad-input `Error` that names the file.
[[nodiscard]] Error unreadable(const std::filesystem::path& file, const std::string& reason);
/// The whole file. Throws `unreadable`, before reading any of it, for a pipe, a device or a file above the limit.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& file, std::uintmax_t most_mebibytes = 2048);
/// With \n between lines. Nothing is decoded: keys and numbers are ASCII.
[[nodiscard]] std::string with_plain_lines(std::string bytes);
/// The same, without byte-order marks, and with plain spaces and minus signs for a word processor's.
[[nodiscard]] std::string to_plain_text(std::string bytes);
[[nodiscard]] std::string trimmed(const std::string& text, const char* blanks = " \t");
/// Of ASCII, whatever the locale.
[[nodiscard]] std::string lower_case(std::string text);
void replace_all(std::string& text, std::string_view from, std::string_view to);
/// With a decimal point or comma. NaN and infinity count.
[[nodiscard]] std::optional<double> to_number(std::string field);

}  // namespace refmap::internal
