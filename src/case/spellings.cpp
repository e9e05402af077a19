#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "refmap/case/document.hpp"
#include "refmap/case/user_file.hpp"

namespace refmap::internal {
namespace {

struct KeySpelling {
  std::string_view parent;
  std::string_view other;
  std::string_view clean;
};

constexpr std::string_view anywhere = "*";

constexpr auto key_spellings = std::to_array<KeySpelling>({
    {"", "constant", "constants"},
    {"", "boundaries", "boundary"},
    {"", "obstacles", "obstacle"},
    {"", "solids", "solid"},
    {"", "outputs", "output"},
    {"", "probes", "probe"},
    {"", "lines", "line"},
    {"", "markers", "marker"},
    {"", "sections", "section"},
    {"", "measurements", "measure"},
    {"", "membranes", "membrane"},
    {"solid", "anchors", "anchor"},
    {"solid", "regions", "region"},
    {anywhere, "openings", "opening"},
    {anywhere, "fibers", "fibres"},
    {"time", "end_time", "end"},
    {"output", "dir", "directory"},
    {"output", "folder", "directory"},
    {"measure", "flow_rates", "flow_rate"},
    {anywhere, "centre", "center"},
    {anywhere, "dynamic_viscosity", "viscosity"},
    {anywhere, "filename", "file"},
});

/// Both without separators.
constexpr auto choice_spellings = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"noslip", "wall"},
    {"freeslip", "slip"},
    {"inlet", "inflow"},
    {"outlet", "outflow"},
    {"cyclic", "periodic"},
    {"circle", "disc"},
    {"disk", "disc"},
    {"ball", "sphere"},
    {"rectangle", "box"},
    {"cuboid", "box"},
    {"formula", "expression"},
    {"picture", "image"},
    {"neohooke", "neohookean"},
    {"stabilised", "stabilized"},
    {"auto", "automatic"},
    {"h5", "hdf5"},
    {"float64", "double"},
    {"float32", "single"},
    {"yes", "true"},
    {"on", "true"},
    {"no", "false"},
    {"off", "false"},
});

constexpr auto lists_of_named_entries = std::to_array<std::string_view>(
    {"solid", "obstacle", "anchor", "probe", "line", "marker", "section", "membrane", "opening"});

/// In lower case, and with _ between words.
std::string folded(const std::string& word) {
  std::string letters = lower_case(trimmed(word, " "));
  std::ranges::replace_if(letters, [](char letter) { return letter == '-' || letter == ' '; }, '_');
  return letters;
}

std::string squeezed(const std::string& word) {
  std::string letters = folded(word);
  std::erase(letters, '_');
  return letters;
}

void clean_table(Mistakes& mistakes, toml::table& table, const std::string& parent, const std::string& prefix) {
  std::map<std::string, std::string> written_as;
  for (const std::string& key : keys_in_order(table)) {
    const auto [first, is_new] = written_as.emplace(clean_key(parent, key), key);
    if (is_new) continue;
    mistakes.add(*table.get(key), prefix + first->first,
                 fmt::format("given twice, as '{}' and as '{}'; keep one", first->second, key));
    table.erase(key);
  }
  for (const auto& [clean, written] : written_as) {
    if (clean != written) {
      table.insert(clean, std::move(*table.get(written)));  // a moved node keeps its line
      table.erase(written);
    }
    clean_keys(mistakes, *table.get(clean), clean, prefix + clean);
  }
}

}  // namespace

std::vector<std::string> keys_in_order(const toml::table& table) {
  std::vector<std::string> names;
  for (const auto& entry : table) names.emplace_back(entry.first.str());
  std::ranges::stable_sort(names, {}, [&](const std::string& key) { return table.get(key)->source().begin.line; });
  return names;
}

std::string clean_key(const std::string& parent, const std::string& key) {
  if (parent == "constants") return key;
  std::string word = folded(key);
  if (parent == "boundary") {
    const std::string letters = squeezed(key);
    const std::string end = letters.find_first_of("xyz") == 0 ? letters.substr(1) : "";
    if (end == "low" || end == "lo" || end == "lower" || end == "min") return letters[0] + std::string("_low");
    if (end == "high" || end == "hi" || end == "upper" || end == "max") return letters[0] + std::string("_high");
  }
  for (const KeySpelling& spelling : key_spellings) {
    if (spelling.other == word && (spelling.parent == parent || spelling.parent == anywhere)) {
      return std::string(spelling.clean);
    }
  }
  return word;
}

std::vector<std::string> clean_path(std::vector<std::string> parts) {
  std::string parent;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const bool in_solid = parent == "solid";  // an anchor's region is a shape
    parent = parts[part] = clean_key(parent, parts[part]);
    if (std::ranges::count(lists_of_named_entries, parent) > 0 || (in_solid && parent == "region")) ++part;
  }
  return parts;
}

void clean_keys(Mistakes& mistakes, toml::node& node, const std::string& key, const std::string& path) {
  if (toml::table* table = node.as_table()) {
    clean_table(mistakes, *table, key, path.empty() ? path : path + '.');
  } else if (toml::array* items = node.as_array()) {
    for (std::size_t index = 0; index < items->size(); ++index) {
      if ((*items)[index].is_table())
        clean_keys(mistakes, (*items)[index], key, fmt::format("{}[{}]", path, index + 1));
    }
  }
}

bool spells_choice(const std::string& word, const std::string& name) {
  const std::string written = squeezed(word);
  const std::string meant = squeezed(name);
  return written == meant || std::ranges::any_of(choice_spellings, [&](const auto& spelling) {
           return spelling.first == written && spelling.second == meant;
         });
}

}  // namespace refmap::internal
