// Applies `--set KEY=VALUE` to the TOML, before any of it is read.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "refmap/case/case_file.hpp"
#include "refmap/case/document.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

/// The first `mark` from `start` on, but for those in a quoted part of the key, as in solid."r = 0.5".density.
std::size_t find_unquoted(const std::string& text, char mark, std::size_t start = 0) {
  char quote = 0;
  bool part_begins = true;
  for (std::size_t at = start; at < text.size(); ++at) {
    const char letter = text[at];
    if (quote != 0) {
      if (letter == '\\' && quote == '"') ++at;
      if (letter == quote) quote = 0;
    } else if (letter == mark) {
      return at;
    } else if (letter != ' ' && letter != '\t') {
      if (part_begins && (letter == '"' || letter == '\'')) quote = letter;
      part_begins = letter == '.';
    }
  }
  return std::string::npos;
}

std::string unquoted(const std::string& part) {
  if (part.find_first_of("\"'") != 0) return part;
  try {
    return toml::parse("part = " + part)["part"].value_or(std::string());
  } catch (const toml::parse_error& error) {
    throw bad_input("{} is not a TOML string: {}", part, error.description());
  }
}

std::vector<std::string> split_key(const std::string& key) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= key.size();) {
    const std::size_t end = std::min(find_unquoted(key, '.', start), key.size());
    parts.push_back(unquoted(trimmed(key.substr(start, end - start))));
    start = end + 1;
  }
  if (std::ranges::any_of(parts, &std::string::empty)) throw bad_input("expected a key such as time.end");
  return clean_path(parts);
}

/// A table whose key "value" holds the value.
toml::table parse_value(const std::string& text) {
  if (text.empty()) throw bad_input("expected a value after '='");
  try {
    toml::table parsed = toml::parse("value = " + text);
    if (parsed.size() != 1) throw bad_input("expected one value");
    return parsed;
  } catch (const toml::parse_error& error) {
    const bool is_bare_word = text.find_first_of("[{\"'") != 0;
    if (!is_bare_word) throw bad_input("{} is not a TOML value: {}", text, error.description());
    return toml::table{{"value", text}};
  }
}

/// The entry of a list of tables, such as [[solid]], that has this name.
toml::table& entry_named(toml::array* entries, const std::string& kind, const std::string& name) {
  std::vector<std::string> names;
  if (entries != nullptr && entries->is_array_of_tables()) {
    for (toml::node& node : *entries) {
      toml::table& entry = *node.as_table();
      names.push_back(entry["name"].value_or(kind + std::to_string(names.size() + 1)));
      if (names.back() == name) return entry;
    }
  }
  throw bad_input("no {} is named '{}'; {}", kind, name, suggest(name, names));
}

toml::node& assign(toml::table& root, const std::vector<std::string>& parts, const toml::node& value) {
  toml::table* table = &root;
  for (std::size_t part = 0; part + 1 < parts.size(); ++part) {
    const std::string& key = parts[part];
    if ((*table)[key].is_array_of_tables() || (part == 0 && key == "solid")) {
      if (++part + 1 == parts.size()) throw bad_input("expected {}.NAME.KEY", key);
      table = &entry_named((*table)[key].as_array(), key, parts[part]);
      continue;
    }
    table = table->insert(key, toml::table{}).first->second.as_table();
    if (table == nullptr) throw bad_input("'{}' is not a table; set it as a whole", key);
  }
  // A copied node has no line number, which is how a mistake in it is traced to --set.
  return table->insert_or_assign(parts.back(), value).first->second;
}

}  // namespace

std::string key_of_override(const std::string& assignment) {
  std::string key = trimmed(assignment.substr(0, find_unquoted(assignment, '=')));
  try {
    return fmt::to_string(fmt::join(split_key(key), "."));
  } catch (const Error&) {
    return key;  // `apply_override` reports it
  }
}

void apply_override(CaseDocument& document, const std::string& assignment) {
  const std::size_t equals = find_unquoted(assignment, '=');
  const std::string key = trimmed(assignment.substr(0, equals));
  try {
    if (equals == std::string::npos) throw bad_input("expected KEY=VALUE");
    const toml::table parsed = parse_value(trimmed(assignment.substr(equals + 1)));
    const std::vector<std::string> parts = split_key(key);
    clean_keys(document.mistakes, assign(document.root, parts, *parsed.get("value")), parts.back(), key);
  } catch (const Error& error) {
    document.mistakes.add_from_override(key, error.what());
  }
}

}  // namespace refmap::internal
