#include "refmap/case/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <string_view>

#include "refmap/case/user_file.hpp"

namespace refmap::internal {
namespace {

using namespace std::string_view_literals;

/// From one encoding to UTF-8.
class Decoder {
 public:
  explicit Decoder(const char* encoding) : handle_(open(encoding), &iconv_close) {}

  /// Nothing if the bytes are not valid in the encoding.
  std::optional<std::string> operator()(std::string_view bytes) const {
    std::string text;
    std::array<char, 4096> chunk{};
    char* in = const_cast<char*>(bytes.data());  // iconv does not write there
    for (std::size_t left = bytes.size(); left > 0;) {
      char* out = chunk.data();
      std::size_t room = chunk.size();
      iconv(handle_.get(), &in, &left, &out, &room);
      if (out == chunk.data()) return std::nullopt;
      text.append(chunk.data(), out);
    }
    return text;
  }

 private:
  static iconv_t open(const char* encoding) {
    iconv_t handle = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(handle) != -1) return handle;
    throw Error(Status::bad_input, fmt::format("this system cannot decode {}; save the file as UTF-8", encoding));
  }

  std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> handle_;
};

/// Null for an encoding in which ASCII takes single bytes.
const char* wide_encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Keys and numbers are ASCII, whose high byte is 0.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < bytes.size(); ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  if (zeros[0] > 4 * zeros[1]) return "UTF-16BE";
  return zeros[1] > 4 * zeros[0] ? "UTF-16LE" : nullptr;
}

bool is_ascii(unsigned char byte) { return byte < 0x80; }

/// Takes each run of bytes beyond ASCII by itself, as a file may have been through two editors.
std::string from_single_bytes(std::string_view bytes) {
  if (std::ranges::all_of(bytes, is_ascii)) return std::string(bytes);
  const Decoder utf8("UTF-8");
  if (auto whole = utf8(bytes)) return std::move(*whole);
  const Decoder windows("CP1252");
  constexpr std::size_t most_accents_in_a_row = 3;
  std::string text;
  for (auto start = bytes.begin(); start != bytes.end();) {
    const std::string_view plain(start, std::find_if_not(start, bytes.end(), is_ascii));
    const std::string_view run(plain.end(), std::find_if(plain.end(), bytes.end(), is_ascii));
    auto decoded = utf8(run);
    if (!decoded && run.size() <= most_accents_in_a_row) decoded = windows(run);
    text.append(plain).append(decoded.value_or(unknown_letters));
    start = run.end();
  }
  return text;
}

bool is_control(unsigned char byte) { return byte < '\t' || (byte > '\r' && byte < '\x1A'); }

}  // namespace

std::optional<std::string> to_utf8(const std::string& bytes) {
  const char* wide = wide_encoding_of(bytes);
  if (wide == nullptr && bytes.find('\0') != std::string::npos) return std::nullopt;
  auto text = wide != nullptr ? Decoder(wide)(bytes) : from_single_bytes(bytes);
  if (!text) return std::nullopt;
  // Binary data, and plain text with a stray zero byte, may decode as UTF-16 by chance.
  if (wide != nullptr &&
      (std::ranges::any_of(*text, is_control) ||
       (!text->empty() && text->find_first_of("\r\n ,;=\t") == std::string::npos && text->size() > 3))) {
    return std::nullopt;
  }
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  std::size_t start = 0;
  while (text->compare(start, mark.size(), mark) == 0) start += mark.size();
  text->erase(0, start);
  if (text->ends_with('\x1A')) text->pop_back();  // DOS's end of file
  replace_all(*text, "\r\r\n", "\n");             // line ends that were converted twice
  replace_all(*text, "\r\n", "\n");
  std::ranges::replace(*text, '\r', '\n');
  return text;
}

}  // namespace refmap::internal
