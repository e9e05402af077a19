// What the readers of geometry files share: bytes, text and numbers as people and their programs save them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// A bad-input `Error` that names the file.
[[nodiscard]] Error unreadable(const std::filesystem::path& file, const std::string& reason);
/// The whole file. Throws `unreadable`, before reading any of it, for a pipe, a device or a file above the limit.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& file, std::uintmax_t most_mebibytes = 2048);
/// As `to_utf8`, and with plain spaces and minus signs for a word processor's.
[[nodiscard]] std::optional<std::string> to_plain_text(const std::string& bytes);
void replace_all(std::string& text, std::string_view from, std::string_view to);
/// With a decimal point or comma. NaN and infinity count.
[[nodiscard]] std::optional<double> to_number(std::string field);

}  // namespace refmap::internal
