// Lists of points in CSV files, as scripts and spreadsheets save them.
#include <fmt/format.h>

#include <cctype>
#include <map>
#include <sstream>
#include <utility>

#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

constexpr std::uintmax_t most_table_mebibytes = 16;

using Fields = std::vector<std::string>;

bool is_number(const std::string& field) { return to_number(field).has_value(); }

/// The first of semicolon, tab and comma that stands outside quotes, or else a space.
char own_separator(const std::string& line) {
  std::string bare;
  bool quoted = false;
  for (const char c : trimmed(line)) {
    quoted = quoted != (c == '"');
    if (!quoted) bare += c;
  }
  replace_all(bare, ",\t", ",");
  for (const char separator : {';', '\t', ','}) {
    if (bare.find(separator) != std::string::npos) return separator;
  }
  return ' ';
}

/// Without quotes, blanks, or empty fields at the end. A space as `separator` stands for any run of spaces and tabs.
Fields split(const std::string& line, char separator) {
  Fields fields(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if ((c == separator || (c == '\t' && separator == ' ')) && !quoted) {
      fields.emplace_back();
    } else {
      fields.back() += c;
    }
  }
  for (std::string& field : fields) field = trimmed(field);
  if (separator == ' ') std::erase(fields, "");
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

/// That of most lines with two numbers or more: a semicolon, a tab, a comma or a space.
char separator_of(const std::vector<std::string>& lines) {
  std::map<char, std::size_t> votes{{',', 0}};
  for (const std::string& line : lines) {
    const char separator = own_separator(line);
    if (!trimmed(line).starts_with('#') && std::ranges::count_if(split(line, separator), is_number) >= 2)
      ++votes[separator];
  }
  return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

bool are_numbers(const Fields& fields) { return fields.size() >= 2 && std::ranges::all_of(fields, is_number); }

/// Whether a field is a number, or may be a mistyped one.
bool resembles_number(const std::string& field) {
  const auto is_digit_at = [&](std::size_t at) {
    return at < field.size() && std::isdigit(static_cast<unsigned char>(field[at])) != 0;
  };
  // A0 is a no-break space that is not UTF-8. The last is a letter for a digit, as in O.5.
  return is_number(field) || is_digit_at(field.find_first_not_of("+-.\xA0")) ||
         (field.find('.') == 1 && is_digit_at(2));
}

/// Whether a line is a row of x and y, or may be a mistyped one, which must not pass for a title or a note.
bool resembles_row(const std::string& line, char separator) {
  if (are_numbers(split(line, own_separator(line)))) return true;
  const Fields fields = split(line, separator);
  if (separator != ' ' && separator != '\t' && fields.size() > 1) return std::ranges::any_of(fields, resembles_number);
  // Words stand between blanks too, and the names of airfoils are full of numbers: "NACA 0012", "20-32C AIRFOIL".
  const Fields words = split(line, ' ');
  if (words.empty()) return false;
  if (words.size() >= 2 && resembles_number(words[0]) && resembles_number(words[1])) return true;
  if (separator == '\t' && fields.size() == 2 && std::ranges::any_of(fields, is_number)) return true;
  return words.size() <= 2 && is_number(words[0]) && words[0].find_first_of(".,") != std::string::npos;
}

/// Such as #N/A or #DIV/0!, which must not pass for a comment.
bool starts_with_spreadsheet_error(const std::string& line) {
  const std::string word = line.substr(0, line.find_first_of(" \t,;\""));
  return word.starts_with('#') && (word == "#N/A" || word == "#NV" || word.ends_with('!') || word.ends_with('?'));
}

/// The columns for one axis. A name may be in either case and have a unit, "X (mm)".
std::vector<std::size_t> columns_for(int axis, const Fields& names, bool of_paraview) {
  std::vector<std::size_t> found;
  for (std::size_t column = 0; column < names.size(); ++column) {
    const std::string name = lower_case(names[column]);
    if (of_paraview ? name == fmt::format("points:{}", axis) || name == fmt::format("points_{}", axis)
                    : name.substr(0, name.find_first_of(" _([/")) == std::string(1, "xyz"[axis])) {
      found.push_back(column);
    }
  }
  return found;
}

/// Whether the fields count up from `first`, perhaps after the empty name of an index.
bool count_from(int first, Fields fields) {
  if (!fields.empty() && fields[0].empty()) fields.erase(fields.begin());
  return fields.size() >= 2 &&
         std::ranges::all_of(fields, [&](const std::string& field) { return field == std::to_string(first++); });
}

/// Lednicer's layout of an airfoil has a row with two counts, and then so many points of each surface, both from the
/// nose to the tail. This turns it into an outline, and leaves any other list as it is.
void join_surfaces(std::vector<Vector>& points) {
  const auto [upper, lower, unused] = points[0];
  if (upper < 2 || lower < 2 || upper != std::floor(upper) || upper + lower + 1 != static_cast<double>(points.size()))
    return;
  const auto second = points.begin() + 1 + static_cast<std::ptrdiff_t>(upper);
  const double chord = norm(minus(*(second - 1), points[1]));
  if (norm(minus(*second, points[1])) > 0.1 * chord || norm(minus(points.back(), *(second - 1))) > 0.5 * chord) return;
  std::reverse(points.begin() + 1, second);
  points.erase(points.begin());
}

/// A file is headings, rows and notes, in that order.
class PointReader {
 public:
  PointReader(std::string file, std::vector<std::string> lines)
      : file_(std::move(file)), lines_(std::move(lines)), separator_(separator_of(lines_)) {}

  std::vector<Vector> read() {
    while (advance() && (is_comment() || !is_row())) take_heading();
    if (at_end()) throw bad_input("{}: found no rows of x and y", file_);
    if (!has_header_) find_layout();
    const std::size_t first_row = line_;
    do {
      if (!is_comment()) read_row();
    } while (advance() && (is_comment() || is_row()));
    pass_notes();
    line_ = first_row;
    if (!has_header_) refuse_numbered_columns();
    drop_z();
    join_surfaces(points_);
    return points_;
  }

 private:
  [[nodiscard]] Error mistake(const std::string& message) const {
    const bool is_ascii = std::ranges::all_of(line(), [](unsigned char byte) { return byte < 0x80; });
    return bad_input("{}:{}: {}{}", file_, line_, message,
                     is_ascii ? "" : "; if the file is not UTF-8, save it as UTF-8");
  }

  [[nodiscard]] bool at_end() const { return line_ > lines_.size(); }
  [[nodiscard]] const std::string& line() const { return lines_[line_ - 1]; }
  [[nodiscard]] std::string content() const { return trimmed(line(), " \t,;\"\x1A"); }
  [[nodiscard]] bool is_comment() const { return content().starts_with('#'); }
  /// Without a header, no column can be empty or hold words, so tabs and spaces may be mixed.
  [[nodiscard]] Fields fields() const { return split(line(), separator_ == '\t' && !has_header_ ? ' ' : separator_); }

  /// To the next line that is not empty, if there is one.
  bool advance() {
    ++line_;
    while (!at_end() && content().empty()) ++line_;
    if (at_end()) return false;
    if (starts_with_spreadsheet_error(content()))
      throw mistake(fmt::format("expected numbers, found a spreadsheet's error in '{}'", line()));
    return true;
  }

  [[nodiscard]] bool is_row() const {
    if (resembles_row(line(), separator_)) return true;
    if (!has_header_ && points_.empty()) return false;
    // Once the columns are known, a number in one of them is enough.
    const Fields found = fields();
    const auto has_number = [&](std::size_t column) { return column < found.size() && to_number(found[column]); };
    if (found.size() <= width_) return has_number(columns_[0]) || has_number(columns_[1]);
    return has_header_ && has_number(columns_[0]) && has_number(columns_[1]);
  }

  /// A header may name x and y among other columns.
  void take_heading() {
    const Fields names = split(trimmed(line(), "# "), separator_);
    const bool of_paraview = !columns_for(0, names, true).empty();
    const auto x = columns_for(0, names, of_paraview);
    const auto y = columns_for(1, names, of_paraview);
    if (x.empty() || y.empty()) return;
    if (x.size() + y.size() > 2) throw mistake("the header names more than one column x or y");
    has_header_ = true;
    columns_ = {x[0], y[0]};
    width_ = names.size();
    if (const auto z = columns_for(2, names, true); !z.empty()) z_column_ = z[0];
  }

  /// From the first row, which this may pass over.
  void find_layout() {
    const Fields first = fields();
    if (first.size() > 2 && (count_from(0, first) || count_from(1, first))) throw numbered_columns();
    if (first.size() == 3 && are_numbers(first)) {
      width_ = 3;
      z_column_ = 2;
    }
    // MSES has the four bounds of its grid between the title and the points.
    const std::size_t start = line_;
    if (first.size() == 4 && are_numbers(first) && start > 1 && (separator_ == ' ' || separator_ == '\t') &&
        !(advance() && fields().size() == 2)) {
      line_ = start;
    }
  }

  void read_row() {
    const Fields found = fields();
    if (found.size() > width_ || found.size() <= std::max({columns_[0], columns_[1], z_column_.value_or(0)})) {
      const char* advice = found.size() > width_ ? "decimal commas need semicolons between the columns, and further "
                                                   "columns need a header that names x and y"
                                                 : "every row needs its coordinates, with the same separator";
      throw mistake(fmt::format("expected {} columns, found {} in '{}'; {}", width_, found.size(), line(), advice));
    }
    const auto has_mark = [&](std::size_t column) { return found[column].find_first_of(".,") != std::string::npos; };
    if (!std::ranges::all_of(columns_, has_mark)) ++rows_with_whole_numbers_;
    points_.push_back({coordinate(found[columns_[0]]), coordinate(found[columns_[1]]),
                       z_column_ ? coordinate(found[*z_column_]) : 0});
  }

  /// Words that more points follow are no note, but a spoilt row or the title of a second outline.
  void pass_notes() {
    if (at_end()) return;
    const std::size_t start = line_;
    while (advance()) {
      const Fields found = fields();
      if (is_comment() || !(has_header_ ? is_row() : found.size() == width_ && are_numbers(found))) continue;
      const std::size_t next = std::exchange(line_, start);
      throw mistake(
          fmt::format("expected a row of numbers, found '{}', and more rows follow from line {}; a file "
                      "holds one outline, and a comment within it starts with #",
                      line(), next));
    }
  }

  [[nodiscard]] Error numbered_columns() const {
    return mistake(
        fmt::format("'{}' is ambiguous: it may be a point, or a header that numbers the columns, as pandas "
                    "writes it. If it is a header, name the columns x and y in it; if it is a point, put "
                    "such a header above it",
                    line()));
  }

  /// "0,1" is always in doubt, and "1,2" where no other row is written like it. An outline that passes that point
  /// next, or last, is the same either way.
  void refuse_numbered_columns() const {
    if (points_.size() < 2 || points_[0] == points_[1] || points_[0] == points_.back()) return;
    if (count_from(0, fields()) || (count_from(1, fields()) && rows_with_whole_numbers_ == 1)) throw numbered_columns();
  }

  void drop_z() {
    Bounds box{points_[0], points_[0]};
    for (Vector& point : points_) {
      box = enclosing(box, {point, point});
      point[2] = 0;
    }
    const Vector size = minus(box.upper, box.lower);
    if (size[2] <= 1e-5 * std::max(size[0], size[1])) return;
    throw mistake(fmt::format(
        "the third coordinate runs from {} to {}, but an outline lies in a plane of constant z. "
        "{}A header that names two columns x and y picks those",
        box.lower[2], box.upper[2], has_header_ ? "" : "Decimal commas need semicolons between the columns. "));
  }

  double coordinate(const std::string& field) {
    const auto value = to_number(field);
    if (!value || !std::isfinite(*value)) {
      throw mistake(fmt::format("expected a finite number without units or thousands separators, found '{}'", field));
    }
    if (const std::size_t at = field.find_first_of(".,"); at != std::string::npos) {
      if (decimal_mark_ != 0 && field[at] != decimal_mark_) {
        throw mistake(
            fmt::format("'{}' is ambiguous: earlier numbers have '{}' as their decimal mark; use one mark, and no "
                        "thousands separators",
                        field, decimal_mark_));
      }
      if (field[at] == ',' && separator_ == ',' && field.size() == at + 4) {
        throw mistake(
            fmt::format("'{}' is ambiguous: its comma may mark decimals or thousands; use decimal points, and no "
                        "thousands separators",
                        field));
      }
      decimal_mark_ = field[at];
    }
    return *value;
  }

  std::string file_;
  std::vector<std::string> lines_;
  std::size_t line_ = 0;  ///< From 1.
  char separator_;
  char decimal_mark_ = 0;
  bool has_header_ = false;
  std::array<std::size_t, 2> columns_{0, 1};
  std::optional<std::size_t> z_column_;
  std::size_t width_ = 2;
  std::size_t rows_with_whole_numbers_ = 0;
  std::vector<Vector> points_;
};

}  // namespace

std::vector<Vector> read_point_file(const std::filesystem::path& file) {
  std::istringstream text(to_plain_text(read_bytes(file, most_table_mebibytes)));
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  try {
    return PointReader(file.string(), std::move(lines)).read();
  } catch (const Error&) {  // only now, as any bytes may stand in a title or a note
    if (text.str().find('\0') != std::string::npos) throw unreadable(file, has_zero_bytes);
    throw;
  }
}

}  // namespace refmap::internal
