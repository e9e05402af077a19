// Text in the encodings that editors and spreadsheets save.
#pragma once

#include <optional>
#include <string>

namespace refmap::internal {

/// As UTF-8, without a byte-order mark and with \n between lines. Nothing if the bytes are not text.
/// UTF-16 is known by its mark or its zero bytes, and UTF-32 by its mark. Bytes that are not UTF-8 are
/// Windows-1252, which has Latin-1's letters, unless whole words of them point to another alphabet.
[[nodiscard]] std::optional<std::string> to_utf8(const std::string& bytes);

/// Stands for text in a code page that cannot be told.
inline constexpr const char* unknown_letters = "\uFFFD";

/// Why `to_utf8` gave nothing.
inline constexpr const char* not_text = "it is not text, or it is cut within a character; save it as text in UTF-8";

}  // namespace refmap::internal
