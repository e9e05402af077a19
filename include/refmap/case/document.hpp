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

#include "refmap/geometry/sampled.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// What the reader has asked of one table.
struct TableRecord {
  std::string prefix;             ///< Of its keys in messages, such as "solid.disc.".
  std::vector<std::string> keys;  ///< In the order asked for, which is the order they are written in.
  std::map<std::string, std::vector<std::string>> choices;  ///< The names offered for a key.
  bool takes_any_key = false;
};

/// Collects mistakes, so that a user sees all of them at once.
class Mistakes {
 public:
  explicit Mistakes(std::string file) : file_(std::move(file)) {}

  /// A node without a line in the file came from `--set`, unless it is marked as a default.
  void add(const toml::node& where, const std::string& key, const std::string& message);
  void add_from_override(const std::string& key, const std::string& message);
  void mark_as_default(const toml::node& node) { defaults_.insert(&node); }
  /// For a node that replaces one of the file.
  void set_line(const toml::node& node, std::uint32_t line) { lines_of_replaced_[&node] = line; }
  [[nodiscard]] bool empty() const { return lines_.empty(); }
  [[nodiscard]] std::size_t count() const { return lines_.size(); }
  /// Throws a bad-input `Error` with a line for each mistake, in the file's order.
  void throw_if_any();

 private:
  std::string file_;
  std::set<const toml::node*> defaults_;
  std::map<const toml::node*, std::uint32_t> lines_of_replaced_;
  std::vector<std::pair<std::uint32_t, std::string>> lines_;
};

/// All that a case keeps of an STL file.
struct SampledMesh {
  struct Header {
    Lattice lattice;
    Bounds box;
    std::uint32_t checksum;
    double reading_bytes;
  } header;
  std::shared_ptr<const double> distances;
};

struct CaseDocument {
  std::filesystem::path file;
  toml::table root;
  Mistakes mistakes;
  std::map<const toml::table*, TableRecord> records{};
  int dim = 2;
  double cell_size = 1;         ///< The smallest, for shapes that are sampled.
  bool space_is_sound = false;  ///< Domain and sides have no mistake, so places can be checked against them.
  Constants constants{};
  std::set<std::string> broken_constants{};  ///< Already reported; formulas that use them are not reported again.
  ShapeReport shapes{};
  std::vector<SampledMesh>
      meshes{};  ///< In the order of reading. Those that are given at the start are not read again.
  std::size_t next_mesh = 0;
};

/// The keys of a table, in the file's order.
[[nodiscard]] std::vector<std::string> keys_in_order(const toml::table& table);

/// Applies one KEY=VALUE of `--set`.
void apply_override(CaseDocument& document, const std::string& assignment);

/// Adds a mistake for each key that nothing asked for.
void report_unknown_keys(CaseDocument& document);
/// "did you mean ...?" if one of `known` is close to `word`, and otherwise the whole list.
[[nodiscard]] std::string suggest(const std::string& word, const std::vector<std::string>& known);

/// The start of a long text, for a message.
[[nodiscard]] std::string abridged(const std::string& text);

/// The document as TOML. Numbers have the fewest digits that read back exactly.
[[nodiscard]] std::string to_text(const CaseDocument& document);
/// One value as TOML, on one line.
[[nodiscard]] std::string to_text(const CaseDocument& document, const toml::node& node);

/// `parent` is the clean key of the table that holds it, or empty at the top level.
[[nodiscard]] std::string clean_key(const std::string& parent, const std::string& key);
/// The same for each part of a dotted key of `--set`. Names of constants and entries stay as they are.
[[nodiscard]] std::vector<std::string> clean_path(std::vector<std::string> parts);
/// Renames the keys in `node`, which is the value of `key`. Two spellings in one table are a mistake; its message
/// starts with `path`.
void clean_keys(Mistakes& mistakes, toml::node& node, const std::string& key, const std::string& path);
/// Whether `word` is a way to write the choice `name`.
[[nodiscard]] bool spells_choice(const std::string& word, const std::string& name);

}  // namespace refmap::internal
