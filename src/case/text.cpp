// Writes a case back as TOML, with keys in the order they were read. toml++ would sort them by name.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sstream>

#include "refmap/case/document.hpp"

namespace refmap::internal {

namespace {

std::vector<std::string> ordered_keys(const CaseDocument& document, const toml::table& table) {
  std::vector<std::string> keys;
  if (const auto record = document.records.find(&table); record != document.records.end()) {
    keys = record->second.keys;
    std::erase_if(keys, [&](const std::string& key) { return !table.contains(key); });
  } else {
    for (const auto& entry : table) keys.emplace_back(entry.first.str());
  }
  return keys;
}

std::string assignments(const CaseDocument& document, const toml::table& table, const std::string& separator) {
  std::vector<std::string> items;
  for (const std::string& key : ordered_keys(document, table)) {
    items.push_back(fmt::format("{} = {}", key, to_text(document, *table.get(key))));
  }
  return fmt::to_string(fmt::join(items, separator));
}

}  // namespace

std::string to_text(const CaseDocument& document, const toml::node& node) {
  if (const auto* table = node.as_table()) return fmt::format("{{ {} }}", assignments(document, *table, ", "));
  if (const auto* array = node.as_array()) {
    std::vector<std::string> items;
    for (const toml::node& item : *array) items.push_back(to_text(document, item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  if (const auto* real = node.as_floating_point()) return fmt::to_string(real->get());
  std::ostringstream text;
  text << toml::toml_formatter(node, toml::format_flags::allow_unicode_strings);
  return text.str();
}

std::string to_text(const CaseDocument& document) {
  std::string head;
  std::string sections;
  for (const std::string& key : ordered_keys(document, document.root)) {
    const toml::node& node = *document.root.get(key);
    if (const auto* table = node.as_table()) {
      if (!table->empty()) sections += fmt::format("\n[{}]\n{}\n", key, assignments(document, *table, "\n"));
    } else if (node.is_array_of_tables()) {
      for (const toml::node& item : *node.as_array()) {
        sections += fmt::format("\n[[{}]]\n{}\n", key, assignments(document, *item.as_table(), "\n"));
      }
    } else {
      head += fmt::format("{} = {}\n", key, to_text(document, node));
    }
  }
  return head + sections;
}

}  // namespace refmap::internal
