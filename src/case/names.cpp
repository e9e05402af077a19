// The names of solids, obstacles, anchors and measurements.

#include <algorithm>

#include "refmap/case/sections.hpp"

namespace refmap::internal {

namespace {

/// The text is UTF-8, in which the controls U+0080 to U+009F take two bytes.
bool has_control_character(const std::string& text) {
  const auto is_short = [](unsigned char byte) { return byte < 0x20 || byte == 0x7F; };
  const auto is_long = [](unsigned char first, unsigned char second) { return first == 0xC2 && second < 0xA0; };
  return std::ranges::any_of(text, is_short) || std::ranges::adjacent_find(text, is_long) != text.end();
}

/// A row of a table stays on one line, and readers of tables and of `--set` drop the spaces around a name.
std::string read_name(CaseTable& table, const std::string& kind, std::size_t index, std::set<std::string>& taken) {
  table.set_default("name", kind + std::to_string(index + 1));
  const auto name = table.text("name");
  if (!name) return {};
  if (has_control_character(*name)) {
    table.report("name", "expected printable text, found a tab, a line break or another control character");
  } else if (name->empty() || name->front() == ' ' || name->back() == ' ') {
    table.report("name", "expected a name that is not empty and has no space at either end, found '{}'", *name);
  } else if (!taken.insert(*name).second) {
    table.report("name", "another {} is already named '{}'", kind, *name);
  }
  return *name;
}

}  // namespace

void for_each_named(CaseTable& parent, const std::string& kind,
                    const std::function<void(CaseTable&, const std::string&)>& read) {
  if (!parent.has(kind)) return;
  std::set<std::string> names;
  std::size_t index = 0;
  for (CaseTable& table : parent.tables(kind)) read(table, read_name(table, kind, index++, names));
}

}  // namespace refmap::internal
