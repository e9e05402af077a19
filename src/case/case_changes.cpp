#include "refmap/case/case_changes.hpp"

#include <fmt/format.h>

#include <set>
#include <sstream>

#include "refmap/case/sections.hpp"

namespace refmap::internal {
namespace {

using Node = toml::node_view<const toml::node>;

/// Copies into `used` the constants that `node` names, and those that they name.
void collect_constants(const toml::node& node, const toml::table& constants, toml::table& used) {
  if (const auto* table = node.as_table()) {
    for (const auto& entry : *table) collect_constants(entry.second, constants, used);
  } else if (const auto* array = node.as_array()) {
    for (const toml::node& item : *array) collect_constants(item, constants, used);
  } else if (const auto* text = node.as_string()) {
    for (const std::string& name : names_in(text->get())) {
      const toml::node* value = constants.get(name);
      if (value != nullptr && used.insert(name, *value).second) collect_constants(*value, constants, used);
    }
  }
}

/// Leaves of a case what a comparison looks at.
using Selection = void (*)(toml::table&);

/// Calls `visit` for a table, or for each of a list.
void for_each_table(toml::node* node, const auto& visit) {
  if (node == nullptr) return;
  if (toml::table* table = node->as_table()) visit(*table);
  for (std::size_t n = 0; node->is_array() && n < node->as_array()->size(); ++n) {
    if (toml::table* table = (*node->as_array())[n].as_table()) visit(*table);
  }
}

void keep_only(toml::table& table, const std::set<std::string_view>& keys) {
  for (auto entry = table.begin(); entry != table.end();)
    entry = keys.contains(entry->first.str()) ? std::next(entry) : table.erase(entry);
}

void select_shapes(toml::table& root) {
  keep_only(root, {"domain", "solid", "membrane", "obstacle"});
  for (auto&& [key, section] : root) {
    for_each_table(&section, [](toml::table& table) {
      keep_only(table, {"lower", "upper", "name", "shape", "copies", "attach", "invert"});
    });
  }
}

void select_all_but_driving(toml::table& root) {
  // Where a key's presence chooses a condition, only its value is free.
  const auto blank = [](toml::table& table, const char* key) {
    if (table.contains(key)) table.insert_or_assign(key, true);
  };
  const auto blank_opening = [&](toml::table& table) {
    for (const char* key : {"pressure", "inflow_rate"}) blank(table, key);
  };
  const auto blank_activity = [&](toml::table& table) {
    for_each_table(table.get("active"), [&](toml::table& active) { blank(active, "contraction"); });
  };
  for (auto&& [key, node] : *root["boundary"].as_table()) {
    for_each_table(&node, [&](toml::table& side) {
      side.erase("velocity");
      blank_opening(side);
      for_each_table(side.get("opening"), blank_opening);
    });
  }
  for_each_table(root.get("forcing"), [&](toml::table& forcing) {
    for (const char* key : {"body_force", "pressure_gradient"}) forcing.erase(key);
    blank(forcing, "flow_rate");
  });
  for_each_table(root.get("solid"), [&](toml::table& solid) {
    blank_activity(solid);
    for_each_table(solid.get("region"), blank_activity);
    for_each_table(solid.get("anchor"), [](toml::table& anchor) { anchor.erase("displacement"); });
  });
}

toml::table physical_part(const std::string& text, Selection select) {
  toml::table root = toml::parse(text);
  const toml::table constants = root.contains("constants") ? *root["constants"].as_table() : toml::table{};
  for (const char* key : {"title", "time", "output", "constants"}) root.erase(key);
  if (toml::table* numerics = root["numerics"].as_table()) {
    for (const char* key : {"energy_tolerance", "volume_tolerance"}) numerics->erase(key);  // they only stop a run
  }
  select(root);
  toml::table used;
  collect_constants(root, constants, used);
  root.insert("constants", std::move(used));
  return root;
}

/// A constant that only one case uses has not changed: the key that used it has.
void keep_shared_constants(toml::table& root, const toml::table& other) {
  toml::table& constants = *root["constants"].as_table();
  for (auto entry = constants.begin(); entry != constants.end();) {
    entry = other["constants"][entry->first.str()] ? std::next(entry) : constants.erase(entry);
  }
}

std::string describe(Node node) {
  if (!node) return "absent";
  if (node.is_table()) return "a table";
  if (node.is_array()) return fmt::format("a list of {}", node.as_array()->size());
  if (node.is_floating_point()) return fmt::format("{}", node.as_floating_point()->get());
  std::ostringstream text;
  text << node;
  return text.str();
}

/// 1 equals 1.0, and spaces in an expression do not count.
bool same_value(Node before, Node now) {
  if (before.is_number() && now.is_number() && before.type() != now.type())
    return before.value<double>() == now.value<double>();
  const auto squeezed = [](Node node) {
    std::string text = describe(node);
    std::erase(text, ' ');
    return text;
  };
  return before.type() == now.type() && squeezed(before) == squeezed(now);
}

void compare(const std::string& key, Node before, Node now, std::vector<std::string>& changes) {
  if (before.is_table() && now.is_table()) {
    std::set<std::string> names;
    for (const Node table : {before, now}) {
      for (const auto& entry : *table.as_table()) names.emplace(entry.first.str());
    }
    for (const std::string& name : names) {
      compare(key.empty() ? name : fmt::format("{}.{}", key, name), before[name], now[name], changes);
    }
  } else if (before.is_array() && now.is_array() && before.as_array()->size() == now.as_array()->size()) {
    for (std::size_t index = 0; index < now.as_array()->size(); ++index) {
      const auto name = before[index]["name"].value<std::string>();  // a solid is addressed as --set does it
      compare(name ? fmt::format("{}.{}", key, *name) : fmt::format("{}[{}]", key, index), before[index], now[index],
              changes);
    }
  } else if (key.ends_with(".name") ? describe(before) != describe(now) : !same_value(before, now)) {
    changes.push_back(fmt::format("{}: was {}, is now {}", key, describe(before), describe(now)));
  }
}

/// Returns whether a path has changed.
bool follow_files(toml::node& before, Node now) {
  bool moved = false;
  if (auto* array = before.as_array()) {
    for (std::size_t index = 0; index < array->size(); ++index) moved |= follow_files((*array)[index], now[index]);
  } else if (auto* table = before.as_table()) {
    for (auto&& [key, child] : *table) moved |= follow_files(child, now[key.str()]);
    const auto checksum = (*table)["checksum"].value<std::string>();
    const auto file = now["file"].value<std::string>();
    if (checksum && file && now["checksum"] == *checksum && (*table)["file"] != *file) {
      table->insert_or_assign("file", *file);
      moved = true;
    }
  }
  return moved;
}

std::vector<std::string> changes_in(const std::string& before, const std::string& now, Selection select) {
  toml::table first = physical_part(before, select);
  toml::table second = physical_part(now, select);
  keep_shared_constants(first, second);
  keep_shared_constants(second, first);
  std::vector<std::string> changes;
  compare("", Node(first), Node(second), changes);
  return changes;
}

}  // namespace

std::string title_of(const std::string& text) { return toml::parse(text)["title"].value_or(std::string()); }

std::string with_moved_files(const std::string& before, const std::string& now) {
  try {
    toml::table first = toml::parse(before);
    const toml::table second = toml::parse(now);
    if (!follow_files(first, Node(second))) return before;
    std::ostringstream text;
    text << first;
    return text.str();
  } catch (const toml::parse_error&) {
    return before;  // `parse_case` says what is wrong with it
  }
}

std::vector<std::string> physical_changes(const std::string& before, const std::string& now) {
  return changes_in(before, now, [](toml::table&) {});
}

std::vector<std::string> shape_changes(const std::string& before, const std::string& now) {
  return changes_in(before, now, select_shapes);
}

std::vector<std::string> changes_beyond_driving(const std::string& before, const std::string& now) {
  return changes_in(before, now, select_all_but_driving);
}

}  // namespace refmap::internal
