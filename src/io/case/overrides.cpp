// Applies `--set KEY=VALUE` to the TOML, before any of it is read.
#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "refmap/io/case/document.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

[[noreturn]] void refuse(const std::string& message) { throw Error(Status::bad_input, message); }

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::vector<std::string> split_key(const std::string& key) {
  std::vector<std::string> parts;
  std::istringstream stream(key + '.');
  for (std::string part; std::getline(stream, part, '.');) parts.push_back(trimmed(part));
  if (std::ranges::any_of(parts, &std::string::empty)) refuse("expected a key such as time.end");
  return parts;
}

/// A table whose key "value" holds the value.
toml::table parse_value(const std::string& text) {
  if (text.empty()) refuse("expected a value after '='");
  try {
    toml::table parsed = toml::parse("value = " + text);
    if (parsed.size() != 1) refuse("expected one value");
    return parsed;
  } catch (const toml::parse_error& error) {
    const bool is_bare_word = text.find_first_of("[{\"'") != 0;
    if (!is_bare_word) refuse(fmt::format("{} is not a TOML value: {}", text, error.description()));
    return toml::table{{"value", text}};
  }
}

toml::table& solid_named(toml::table& root, const std::string& name) {
  std::vector<std::string> names;
  if (toml::array* solids = root["solid"].as_array(); solids != nullptr && solids->is_array_of_tables()) {
    for (toml::node& node : *solids) {
      toml::table& solid = *node.as_table();
      names.push_back(solid["name"].value_or(default_solid_name(names.size())));
      if (names.back() == name) return solid;
    }
  }
  refuse(fmt::format("no solid is named '{}'; {}", name, suggest(name, names)));
}

void assign(toml::table& root, const std::vector<std::string>& parts, const toml::node& value) {
  toml::table* table = &root;
  std::size_t part = 0;
  if (parts[0] == "solid" && parts.size() > 1) {
    if (parts.size() == 2) refuse("expected solid.NAME.KEY");
    table = &solid_named(root, parts[1]);
    part = 2;
  }
  for (; part + 1 < parts.size(); ++part) {
    table = table->insert(parts[part], toml::table{}).first->second.as_table();
    if (table == nullptr) refuse(fmt::format("'{}' is not a table; set it as a whole", parts[part]));
  }
  // A copied node has no line number, which is how a mistake in it is traced to --set.
  table->insert_or_assign(parts.back(), value);
}

}  // namespace

void apply_override(CaseDocument& document, const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string key = trimmed(assignment.substr(0, equals));
  try {
    if (equals == std::string::npos) refuse("expected KEY=VALUE");
    const toml::table parsed = parse_value(trimmed(assignment.substr(equals + 1)));
    assign(document.root, split_key(key), *parsed.get("value"));
  } catch (const Error& error) {
    document.mistakes.add_from_override(key, error.what());
  }
}

}  // namespace refmap::internal
