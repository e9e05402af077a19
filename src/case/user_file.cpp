#include "refmap/case/user_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <fstream>

#include "refmap/geometry/messages.hpp"

namespace refmap::internal {

Error unreadable(const std::filesystem::path& file, const std::string& reason) {
  return bad_input("cannot read {}: {}", file.string(), reason);
}

std::string read_bytes(const std::filesystem::path& file, std::uintmax_t most_mebibytes) {
  std::error_code fault;
  if (std::filesystem::is_directory(file, fault)) throw unreadable(file, "it is a folder");
  if (std::filesystem::is_other(file, fault)) throw unreadable(file, "it is a pipe or a device, not a file");
  const std::uintmax_t size = std::filesystem::file_size(file, fault);
  if (fault) throw unreadable(file, fault.message());
  if (size > most_mebibytes << 20U) {
    const bool is_large = most_mebibytes % 1024 == 0;
    throw unreadable(file, fmt::format("it is larger than the limit of {} {}",
                                       is_large ? most_mebibytes / 1024 : most_mebibytes, is_large ? "GiB" : "MiB"));
  }
  std::ifstream stream(file, std::ios::binary);
  if (!stream) throw unreadable(file, std::generic_category().message(errno));
  std::string bytes(size, '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw unreadable(file, "reading stopped part way");
  return bytes;
}

std::string with_plain_lines(std::string bytes) {
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // DOS's end of file
  replace_all(bytes, "\r\r\n", "\n");             // line ends that were converted twice
  replace_all(bytes, "\r\n", "\n");
  std::ranges::replace(bytes, '\r', '\n');
  return bytes;
}

std::string to_plain_text(std::string bytes) {
  replace_all(bytes, "\uFEFF", "");  // a byte-order mark, also that of a file that was appended
  replace_all(bytes, "\u00A0", " ");
  replace_all(bytes, "\u2212", "-");
  return with_plain_lines(std::move(bytes));
}

std::string trimmed(const std::string& text, const char* blanks) {
  const std::size_t first = text.find_first_not_of(blanks);
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

std::string lower_case(std::string text) {
  for (char& letter : text) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return text;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return;
  std::string result;
  std::size_t start = 0;
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, start)) {
    result.append(text, start, at - start).append(to);
    start = at + from.size();
  }
  text = result.append(text, start);
}

std::optional<double> to_number(std::string field) {
  std::ranges::replace(field, ',', '.');
  if (field.starts_with('+') && !field.starts_with("+-")) field.erase(0, 1);
  double value = 0;
  const char* end = field.data() + field.size();
  const auto result = std::from_chars(field.data(), end, value);
  return result.ec == std::errc{} && result.ptr == end ? std::optional(value) : std::nullopt;
}

}  // namespace refmap::internal
