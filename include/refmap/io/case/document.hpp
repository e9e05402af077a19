// A case file while it is read: its TOML, the keys asked for, and the mistakes found.
#pragma once

#include <toml++/toml.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "refmap/model/expression.hpp"

namespace refmap::internal {

/// What the reader has asked of one table.
struct TableRecord {
  std::string prefix;             ///< Of its keys in messages, such as "solid.disc.".
  std::vector<std::string> keys;  ///< In the order asked for, which is the order they are written in.
};

/// Collects mistakes, so that a user sees all of them at once.
class Mistakes {
 public:
  explicit Mistakes(std::string file) : file_(std::move(file)) {}

  /// A node without a line in the file came from `--set`, unless it is marked as a default.
  void add(const toml::node& where, const std::string& key, const std::string& message);
  void add_from_override(const std::string& key, const std::string& message);
  void mark_as_default(const toml::node& node) { defaults_.insert(&node); }
  [[nodiscard]] bool empty() const { return lines_.empty(); }
  /// Throws a bad-input `Error` with a line for each mistake, in the file's order.
  void throw_if_any();

 private:
  std::string file_;
  std::set<const toml::node*> defaults_;
  std::vector<std::pair<std::uint32_t, std::string>> lines_;
};

struct CaseDocument {
  std::filesystem::path file;
  toml::table root;
  Mistakes mistakes;
  std::map<const toml::table*, TableRecord> records{};
  int dim = 2;
  double cell_size = 1;  ///< The smallest, for shapes that are sampled.
  Constants constants{};
  std::set<std::string> broken_constants{};  ///< Already reported; formulas that use them are not reported again.
};

/// The name of the solid at `index` when the file gives it none.
[[nodiscard]] inline std::string default_solid_name(std::size_t index) { return "solid" + std::to_string(index + 1); }

/// Applies one KEY=VALUE of `--set`.
void apply_override(CaseDocument& document, const std::string& assignment);

/// Adds a mistake for each key that nothing asked for.
void report_unknown_keys(CaseDocument& document);
/// "did you mean ...?" if one of `known` is close to `word`, and otherwise the whole list.
[[nodiscard]] std::string suggest(const std::string& word, const std::vector<std::string>& known);

/// The document as TOML. Numbers have the fewest digits that read back exactly.
[[nodiscard]] std::string to_text(const CaseDocument& document);
/// One value as TOML, on one line.
[[nodiscard]] std::string to_text(const CaseDocument& document, const toml::node& node);

}  // namespace refmap::internal
