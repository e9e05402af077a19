#include "refmap/case/text_rows.hpp"

#include <algorithm>
#include <cctype>
#include <map>

#include "refmap/case/user_file.hpp"

namespace refmap::internal {
namespace {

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

}  // namespace

std::string trimmed(const std::string& text, const char* blanks) {
  const std::size_t first = text.find_first_not_of(blanks);
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

char separator_of(const std::vector<std::string>& lines) {
  std::map<char, std::size_t> votes{{',', 0}};
  for (const std::string& line : lines) {
    const char separator = own_separator(line);
    if (!trimmed(line).starts_with('#') && std::ranges::count_if(split(line, separator), is_number) >= 2)
      ++votes[separator];
  }
  return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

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

bool are_numbers(const Fields& fields) { return fields.size() >= 2 && std::ranges::all_of(fields, is_number); }

bool resembles_number(const std::string& field) {
  const auto is_digit_at = [&](std::size_t at) {
    return at < field.size() && std::isdigit(static_cast<unsigned char>(field[at])) != 0;
  };
  // A0 is a no-break space that is not UTF-8. The last is a letter for a digit, as in O.5.
  return is_number(field) || is_digit_at(field.find_first_not_of("+-.\xA0")) ||
         (field.find('.') == 1 && is_digit_at(2));
}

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

}  // namespace refmap::internal
