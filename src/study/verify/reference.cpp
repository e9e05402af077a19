// Reads published curves from the folder that `--reference` names.
#include <charconv>
#include <cmath>
#include <sstream>

#include "refmap/io/files.hpp"
#include "refmap/study/verify_check.hpp"

namespace refmap::internal {
namespace {

/// Without the spaces and quotes around each entry. Empty for a blank line or a comment.
std::vector<std::string> split_row(const std::string& line) {
  constexpr const char* padding = " \t\r\"";
  std::vector<std::string> entries;
  if (line.find_first_not_of(padding) == std::string::npos || line.starts_with('#')) return entries;
  std::istringstream stream(line + ',');
  for (std::string entry; std::getline(stream, entry, ',');) {
    entry.erase(entry.find_last_not_of(padding) + 1);
    entries.push_back(entry.erase(0, entry.find_first_not_of(padding)));
  }
  return entries;
}

double read_number(const std::string& text, const std::string& place) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto result = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
  if (result.ec == std::errc{} && result.ptr == end && std::isfinite(value)) return value;
  throw Error(Status::bad_input, fmt::format("{}: expected a number, found '{}'", place, text));
}

Columns read_columns(const std::string& text, const std::string& file, const std::vector<std::string>& names) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::istringstream stream(text.substr(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0));
  std::vector<std::string> header;
  Columns columns;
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

}  // namespace

std::optional<Columns> Check::reference(const std::string& file, const std::vector<std::string>& columns) const {
  const auto& directory = verification_->options.reference;
  const std::string text = directory ? read_on_root(comm(), *directory / file) : "";
  if (directory && !text.empty()) return read_columns(text, (*directory / file).string(), columns);
  verification_->say(
      fmt::format("  skipped     the curve {}: {}", file,
                  directory ? "absent, empty or unreadable in " + directory->string() : "no --reference DIR"));
  return std::nullopt;
}

}  // namespace refmap::internal
