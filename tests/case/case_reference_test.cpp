// The docs list exactly the keys and choices that the reader asks for. Both sides are sets of "table.key" and
// "table.key=choice", in which a shape's table is called by its type.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <fstream>
#include <regex>
#include <sstream>

#include "refmap/case/document.hpp"
#include "refmap/case/sections.hpp"

namespace refmap::internal {
namespace {

using Words = std::set<std::string>;
using Row = std::vector<std::string>;

/// The first group of each match.
std::vector<std::string> matches(const std::string& text, const std::string& pattern) {
  const std::regex expression(pattern);
  std::vector<std::string> found;
  for (std::sregex_iterator match(text.begin(), text.end(), expression), end; match != end; ++match) {
    found.push_back((*match)[1]);
  }
  return found;
}

std::vector<std::string> keys_in(const std::string& text) { return matches(text, R"(`([\w.]+)`)"); }
std::vector<std::string> choices_in(const std::string& text) { return matches(text, R"re("(\w+)")re"); }

/// The text under each heading of a page.
std::map<std::string, std::string> read_page(const std::string& name) {
  std::ifstream page(std::filesystem::path(REFMAP_SOURCE_DIR) / "docs" / name);
  std::map<std::string, std::string> parts;
  std::string heading;
  for (std::string line; std::getline(page, line);) {
    if (line.starts_with('#')) heading = line.substr(line.find(' ') + 1);
    parts[heading] += line + '\n';
  }
  return parts;
}

/// The rows of the tables whose first column's title holds `title`.
std::vector<Row> rows_under(const std::string& text, const std::string& title) {
  std::vector<Row> rows;
  std::istringstream lines(text);
  std::string header;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with('|')) {
      header.clear();
    } else if (header.empty()) {
      header = line.substr(0, line.find('|', 1));
    } else if (header.find(title) != std::string::npos && !line.starts_with("|-")) {
      rows.push_back(matches(line, R"(([^|]+)\|)"));
    }
  }
  return rows;
}

void add(Words& words, const std::string& prefix, const std::vector<std::string>& names) {
  for (const std::string& name : names) words.insert(prefix + name);
}

void add_key_tables(Words& words, const std::string& prefix, const std::string& text) {
  for (const char* title : {"Key", " key"}) {
    for (const Row& row : rows_under(text, title)) {
      for (const std::string& key : keys_in(row.at(0))) {
        words.insert(prefix + key);
        for (const std::string& cell : row) add(words, prefix + key + '=', choices_in(cell));
      }
    }
  }
}

void add_case_page(Words& words) {
  const std::map<std::string, std::string> prefixes{
      {"Top level", "."}, {"A side as a table", "side."}, {"Copies", "copies."}};
  for (const auto& [heading, text] : read_page("case-file.md")) {
    const auto table = matches(heading, R"((\w+)\]+`$)");
    if (!table.empty()) {
      add_key_tables(words, table[0] + '.', text);
      if (heading.find('.') == std::string::npos) words.insert('.' + table[0]);
    } else if (heading == "Measurements") {
      add(words, ".", matches(text, R"(`\[+(\w+)\]+`)"));
    } else {
      add_key_tables(words, prefixes.contains(heading) ? prefixes.at(heading) : heading + '.', text);
    }
    if (heading == "`[boundary]`") {
      for (const Row& row : rows_under(text, "Value")) add(words, "side.type=", choices_in(row.at(0)));
    }
  }
}

void add_shapes_page(Words& words) {
  const auto page = read_page("shapes.md");
  const std::string& turning = page.at("Rotation");
  for (const Row& row : rows_under(page.at("Shapes"), "`type`")) {
    for (const std::string& type : keys_in(row.at(0))) {
      words.insert({"shape.type=" + type, type + ".type"});
      add(words, type + '.', keys_in(row.at(2)));
      add(words, type + ".axis=", choices_in(row.at(2)));
      add(words, type + '.', keys_in(turning.substr(0, turning.find('|'))));
    }
  }
  add_key_tables(words, "image.", page.at("Pictures"));
  add(words, "rotation.", matches(turning, R"([{,] (\w+) =)"));
  add(words, "rotation.axis=", choices_in(turning));
}

void add_materials_page(Words& words) {
  const auto page = read_page("materials.md");
  for (const Row& row : rows_under(page.at("Laws"), "`material`")) {
    add(words, "material.", matches(row.at(0), R"((\w+) =)"));
    for (const char* key : {"solid.material=", "material.type="}) add(words, key, choices_in(row.at(0)));
  }
  add_key_tables(words, "active.", page.at("Active bodies"));
  add_key_tables(words, "relaxation.", page.at("Relaxation"));
  add_key_tables(words, "fibres.", page.at("Fibres"));
  add_key_tables(words, "viscosity.", page.at("Shear-thinning fluids"));
}

void add_measurements_page(Words& words) {
  const std::map<std::string, std::string> prefixes{
      {"Measurements", "measure."}, {"Probes and lines", ""}, {"Markers", "marker."}, {"Flow rates", "section."}};
  for (const auto& [heading, text] : read_page("measurements.md")) {
    add_key_tables(words, prefixes.contains(heading) ? prefixes.at(heading) : heading + '.', text);
    if (heading == "Measurements")
      add(words, "", matches(std::regex_replace(text, std::regex(R"(\]\]\nname)"), ".name"), R"((\w+\.name))"));
  }
}

/// Readers ask for their keys even where these are missing, so each table need only be there.
constexpr const char* every_table = R"(
domain = { lower = [0, 0, 0] }
boundary = { x = { type = "pressure", windkessel = {}, opening = [{}] } }
fluid.viscosity.type = "carreau"
obstacle = [{}]
solid = [{ copies = { count = 1 }, anchor = [{}], active = {}, material = "" }, { copies = { counts = 1 } },
         { region = [{}], relaxation = [{}], fibres = [{}] }]
membrane = [{ material = "" }]
probe = [{}]
line = [{}]
marker = [{}]
section = [{ normal = "x" }, { normal = "y" }]
measure = {}
initial = {}
)";

void add_asked(Words& words, const std::string& text) {
  CaseDocument document{.file = "case.toml", .root = toml::parse(text), .mistakes = Mistakes("case.toml")};
  static_cast<void>(read_sections(document));
  static const std::regex last_part(R"(.*?(\w*)(\[\d+\])?\.?)");
  for (const auto& [table, record] : document.records) {
    std::smatch parts;
    std::regex_match(record.prefix, parts, last_part);
    const std::string own = record.prefix == "boundary.x." ? "side" : parts[1].str();
    const std::string name = own == "shape" ? (*table)["type"].value_or(std::string()) : own;
    if (own != "shape" || !name.empty()) add(words, name + '.', record.keys);
    for (const std::string& key : record.keys) EXPECT_EQ(clean_key(own, key), key) << "no file could give this key";
    for (const auto& [key, choices] : record.choices) {
      add(words, own == "boundary" ? "side.type=" : fmt::format("{}.{}=", key == "type" ? own : name, key), choices);
    }
  }
}

Words asked_for() {
  Words words;
  add_asked(words, every_table);
  add_asked(words, "solid = [{ shape = {}, material = {} }]\nfluid.viscosity.type = 'power_law'");
  for (const std::string& word : Words(words)) {
    const std::string choice = word.substr(word.find('=') + 1);
    for (const char* lower : {"[0, 0]", "[0, 0, 0]"}) {
      const auto ask = [&](const std::string& text) {
        add_asked(words, fmt::format("domain.lower = {}\n{}", lower, text));
      };
      if (word.starts_with("shape.type=")) {
        ask(fmt::format("[[solid]]\nshape = {{ type = '{}', axis = '', rotation = {{ axis = '' }} }}", choice));
      }
      if (word.starts_with("material.type=")) ask(fmt::format("[[solid]]\nmaterial.type = '{}'", choice));
      if (word.starts_with("side.type=")) ask(fmt::format("boundary.x.type = '{}'", choice));
    }
  }
  return words;
}

TEST(CaseReference, ListsExactlyWhatTheReaderAsksFor) {
  Words documented;
  add_case_page(documented);
  add_shapes_page(documented);
  add_materials_page(documented);
  add_measurements_page(documented);
  const Words asked = asked_for();
  const auto only_in = [](const Words& first, const Words& second) {
    std::vector<std::string> words;
    std::ranges::set_difference(first, second, std::back_inserter(words));
    return fmt::to_string(fmt::join(words, " "));
  };
  EXPECT_EQ(only_in(asked, documented), "") << "read, but not documented";
  EXPECT_EQ(only_in(documented, asked), "") << "documented, but not read; a new table belongs in every_table";
}

}  // namespace
}  // namespace refmap::internal
