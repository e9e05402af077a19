#include "refmap/study/verify/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

double read_number(const std::string& text, const std::string& place) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto result =
      std::from_chars(text.data() + (text.starts_with('+') && !text.starts_with("+-") ? 1 : 0), end, value);
  if (result.ec == std::errc{} && result.ptr == end && std::isfinite(value)) return value;
  throw Error(Status::bad_input, fmt::format("{}: expected a number, found '{}'", place, text));
}

}  // namespace

std::vector<std::string> split_row(const std::string& line) {
  constexpr const char* padding = " \t\r\"";
  std::vector<std::string> entries;
  if (line.find_first_not_of(padding) == std::string::npos || line.starts_with('#')) return entries;
  entries.emplace_back();
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') quoted = !quoted;
    if (letter == ',' && !quoted) {
      entries.emplace_back();
    } else {
      entries.back() += letter;
    }
  }
  for (std::string& entry : entries) {
    entry.erase(entry.find_last_not_of(padding) + 1);
    entry.erase(0, entry.find_first_not_of(padding));
  }
  return entries;
}

std::map<std::string, std::vector<double>> read_columns(const std::string& text, const std::string& file,
                                                        const std::vector<std::string>& names) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::istringstream stream(text.substr(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0));
  std::vector<std::string> header;
  std::map<std::string, std::vector<double>> columns;
  int number = 0;
  for (std::string line; std::getline(stream, line);) {
    const std::string place = fmt::format("{}:{}", file, ++number);
    const std::vector<std::string> row = split_row(line);
    if (row.empty()) continue;
    if (header.empty()) {
      header = row;
      continue;
    }
    if (row.size() != header.size()) {
      throw Error(Status::bad_input,
                  fmt::format("{}: expected {} entries, found {}", place, header.size(), row.size()));
    }
    for (const std::string& name : names) {
      if (std::ranges::count(header, name) != 1)
        throw Error(Status::bad_input, fmt::format("{}: expected one column named '{}'", file, name));
      columns[name].push_back(
          read_number(row[std::ranges::find(header, name) - header.begin()], fmt::format("{}: {}", place, name)));
    }
  }
  if (columns.empty()) throw Error(Status::bad_input, fmt::format("{}: expected a header and rows of numbers", file));
  return columns;
}

}  // namespace refmap::internal
