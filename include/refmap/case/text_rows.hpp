// The lines of a table of numbers: their fields, and which of them are rows rather than words.
#pragma once

#include <string>
#include <vector>

namespace refmap::internal {

using Fields = std::vector<std::string>;

[[nodiscard]] std::string trimmed(const std::string& text, const char* blanks = " \t");
/// That of most lines with two numbers or more: a semicolon, a tab, a comma or a space.
[[nodiscard]] char separator_of(const std::vector<std::string>& lines);
/// Without quotes, blanks, or empty fields at the end. A space as `separator` stands for any run of spaces and tabs.
[[nodiscard]] Fields split(const std::string& line, char separator);

[[nodiscard]] bool are_numbers(const Fields& fields);
/// Whether a field is a number, or may be a mistyped one.
[[nodiscard]] bool resembles_number(const std::string& field);
/// Whether a line is a row of x and y, or may be a mistyped one, which must not pass for a title or a note.
[[nodiscard]] bool resembles_row(const std::string& line, char separator);

}  // namespace refmap::internal
