// Triangles in STL files, text or binary.
#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/geometry/messages.hpp"

namespace refmap::internal {
namespace {

// A binary file: a title of 80 bytes, the number of triangles, and for each a normal, three corners and two spare
// bytes.
constexpr std::size_t title_size = 80;
constexpr std::size_t header_size = title_size + 4;
constexpr std::size_t point_size = 12;
constexpr std::size_t record_size = (4 * point_size) + 2;

void refuse_past_limit(std::size_t triangles, const std::filesystem::path& file) {
  constexpr std::size_t most_triangles = 20'000'000;
  if (triangles <= most_triangles) return;
  throw unreadable(file, fmt::format("it has more than the limit of {} triangles; coarsen the mesh", most_triangles));
}

std::uint32_t little_endian(const std::string& bytes, std::size_t at) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < 4; ++i) value |= std::uint32_t{static_cast<unsigned char>(bytes[at + i])} << (8 * i);
  return value;
}

std::vector<Triangle> parse_binary(const std::string& bytes, const std::filesystem::path& file) {
  if (bytes.size() < header_size) throw unreadable(file, "it is neither STL text nor as long as a binary STL header");
  const std::size_t count = little_endian(bytes, title_size);
  const std::size_t room = (bytes.size() - header_size) / record_size;
  // Some programs end the file with a line break, or pad it with zeros.
  if (count > room ||
      (count < room && bytes.find_first_not_of('\0', header_size + (count * record_size)) != std::string::npos)) {
    throw unreadable(file, fmt::format("as binary STL it announces {} triangles but holds {}; it is {}, or is not STL, "
                                       "or is text in UTF-16, which must be saved as UTF-8",
                                       count, room, count > room ? "cut short" : "damaged"));
  }
  refuse_past_limit(count, file);
  std::vector<Triangle> triangles(count);
  for (std::size_t number = 0; number < count; ++number) {
    std::size_t at = header_size + (number * record_size) + point_size;
    for (Vector& corner : triangles[number]) {
      for (double& coordinate : corner) {
        coordinate = std::bit_cast<float>(little_endian(bytes, at));
        at += sizeof(float);
        if (!std::isfinite(coordinate))
          throw unreadable(file, fmt::format("triangle {} has the coordinate {}", number + 1, coordinate));
      }
    }
  }
  return triangles;
}

/// Keywords may be in any letter case. A file may hold several solids.
class TextParser {
 public:
  TextParser(std::string text, std::string file) : text_(std::move(text)), file_(std::move(file)) { advance(); }

  std::vector<Triangle> triangles() {
    std::vector<Triangle> result;
    while (!word_.empty()) {
      if (word_ != "solid") throw mistake("'solid', with which STL text starts");
      skip_line();
      while (word_ == "facet") result.push_back(facet());
      refuse_past_limit(result.size(), file_);
      if (word_ != "endsolid" && word_ != "end") throw mistake("'facet' or 'endsolid'");
      skip_line();
    }
    return result;
  }

 private:
  static constexpr const char* blanks = " \t\n\v\f\x1A";

  /// To the next word, which is empty at the end of the text.
  void advance() {
    const std::size_t start = std::min(text_.find_first_not_of(blanks, at_), text_.size());
    if (start < text_.size()) line_ += std::count(text_.data() + at_, text_.data() + start, '\n');
    at_ = std::min(text_.find_first_of(blanks, start), text_.size());
    word_ = lower_case(text_.substr(start, at_ - start));
  }

  /// Passes over the name of a solid.
  void skip_line() {
    at_ = std::min(text_.find('\n', at_), text_.size());
    advance();
  }

  [[nodiscard]] Error mistake(const std::string& expected) const {
    constexpr std::size_t longest_quote = 40;
    const std::string found =
        word_.empty() ? "the end of the file; it is cut short" : fmt::format("'{}'", word_.substr(0, longest_quote));
    return bad_input("{}:{}: expected {}, found {}", file_, line_, expected, found);
  }

  void expect(const char* keyword, const char* advice = "") {
    if (word_ != keyword) throw mistake(fmt::format("'{}'{}", keyword, advice));
    advance();
  }

  Triangle facet() {
    constexpr int words_before_loop = 5;  // facet normal x y z; programs write all sorts for a normal that is NaN
    for (int n = 0; n < words_before_loop && word_ != "outer"; ++n) advance();
    expect("outer");
    expect("loop");
    Triangle triangle{};
    for (Vector& corner : triangle) {
      expect("vertex");
      for (double& coordinate : corner) {
        const auto value = to_number(word_);
        if (!value || !std::isfinite(*value)) throw mistake("a finite number");
        coordinate = *value;
        advance();
      }
    }
    expect("endloop", " after the three vertices of a triangle");
    expect("endfacet");
    return triangle;
  }

  std::string text_;
  std::string file_;
  std::string word_;
  std::size_t at_ = 0;
  std::int64_t line_ = 1;
};

}  // namespace

std::vector<Triangle> parse_stl(const std::string& bytes, const std::filesystem::path& file) {
  // The first word tells nothing, as binary titles begin with "solid" too. But the count of triangles has a zero byte.
  const bool is_binary =
      bytes.find('\0') != std::string::npos ||
      (bytes.size() >= header_size && bytes.size() == header_size + (little_endian(bytes, title_size) * record_size));
  std::vector<Triangle> triangles =
      is_binary ? parse_binary(bytes, file) : TextParser(to_plain_text(bytes), file.string()).triangles();
  if (triangles.empty()) throw unreadable(file, "it holds no triangles");
  return triangles;
}

}  // namespace refmap::internal
