// Mistakes in a case file, and suggestions for misspelt words.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "refmap/case/document.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

/// Levenshtein's distance.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

}  // namespace

void Mistakes::add(const toml::node& where, const std::string& key, const std::string& message) {
  const auto replaced = lines_of_replaced_.find(&where);
  const std::uint32_t line = replaced != lines_of_replaced_.end() ? replaced->second : where.source().begin.line;
  if (line > 0) {
    lines_.emplace_back(line, fmt::format("{}:{}: {}: {}", file_, line, key, message));
  } else if (defaults_.contains(&where)) {
    lines_.emplace_back(0, fmt::format("{}: {}: {}", file_, key, message));
  } else {
    add_from_override(key, message);
  }
}

void Mistakes::add_from_override(const std::string& key, const std::string& message) {
  lines_.emplace_back(0, fmt::format("--set: {}: {}", key, message));
}

void Mistakes::throw_if_any() {
  if (lines_.empty()) return;
  std::ranges::stable_sort(lines_, {}, [](const auto& entry) { return entry.first; });
  std::string message;
  constexpr std::size_t most_shown = 1000;
  std::set<std::string_view> shown;
  for (const auto& entry : lines_) {
    if (!shown.insert(entry.second).second || shown.size() > most_shown) continue;
    message += (message.empty() ? "" : "\n") + entry.second;
  }
  if (shown.size() > most_shown) message += fmt::format("\n{}: and {} more mistakes", file_, shown.size() - most_shown);
  throw Error(Status::bad_input, message);
}

std::string abridged(const std::string& text) {
  std::size_t length = 160;
  if (text.size() <= length) return text;
  while (length > 0 && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80) --length;  // within a character
  return text.substr(0, length) + " ...";
}

std::string suggest(const std::string& word, const std::vector<std::string>& known) {
  const auto distance = [&](const std::string& candidate) {
    return edit_distance(lower_case(abridged(word)), lower_case(abridged(candidate)));
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  if (nearest == known.end()) return "there is none";
  const std::size_t length = std::max(word.size(), nearest->size());
  if (distance(*nearest) <= (length + 1) / 3) return fmt::format("did you mean '{}'?", *nearest);
  return fmt::format("expected one of {}", fmt::join(known, ", "));
}

void report_unknown_keys(CaseDocument& document) {
  // Records are ordered by address, which differs among ranks and runs; the messages must not.
  std::multimap<std::string, const toml::table*> tables;
  for (const auto& [table, record] : document.records) {
    if (!record.takes_any_key) tables.emplace(record.prefix, table);
  }
  for (const auto& [prefix, table] : tables) {
    const std::vector<std::string>& known = document.records.at(table).keys;
    for (const auto& [key, node] : *table) {
      const std::string name(key.str());
      if (std::ranges::find(known, name) != known.end()) continue;
      document.mistakes.add(node, prefix + abridged(name), "unknown key; " + suggest(name, known));
    }
  }
}

}  // namespace refmap::internal
