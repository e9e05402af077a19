// Typed, checked access to one table of a case file.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "refmap/case/document.hpp"
#include "refmap/geometry/messages.hpp"

namespace refmap::internal {

/// Every key asked for becomes a known key. A getter that meets a missing or bad value records the mistake and returns
/// nothing, so that reading goes on. An optional key is guarded by `has`, or is given a default first.
class CaseTable {
 public:
  CaseTable(CaseDocument& document, toml::table& table, const std::string& prefix);

  [[nodiscard]] CaseDocument& document() const { return *document_; }
  [[nodiscard]] int dim() const { return document_->dim; }
  /// The keys present, in the file's order.
  [[nodiscard]] std::vector<std::string> keys() const { return keys_in_order(*table_); }
  /// The raw value, for a key that takes several forms. Null if it is absent.
  toml::node* find(const std::string& key);
  bool has(const std::string& key) { return find(key) != nullptr; }

  /// Writes `value` into the document if the key is absent.
  template <typename T>
  void set_default(const std::string& key, T&& value) {
    if (!has(key)) document_->mistakes.mark_as_default(table_->insert(key, std::forward<T>(value)).first->second);
  }

  /// Leaves the key out of the case as it is written back.
  void erase(const std::string& key) { table_->erase(key); }

  std::optional<double> number(const std::string& key, const NumberRule& rule);
  /// With a default, which also stands in for a bad value.
  double number(const std::string& key, const NumberRule& rule, double fallback);
  /// With a default that is not written out.
  std::optional<double> number_or(const std::string& key, const NumberRule& rule, double if_absent) {
    return has(key) ? number(key, rule) : if_absent;
  }
  /// A number for each axis; in 2D the third is 0.
  std::optional<Vector> vector(const std::string& key, const NumberRule& rule);
  /// A formula of place and time for each axis.
  std::optional<VectorExpression> formulas(const std::string& key);
  /// A formula of place, and of time if `over_time`.
  std::optional<Expression> formula(const std::string& key, bool over_time);
  /// A list of [x, y]; z is 0.
  std::optional<std::vector<Vector>> points_in_plane(const std::string& key);
  std::optional<std::string> text(const std::string& key);
  std::optional<bool> flag(const std::string& key);
  /// The index of the value among `names`, in any spelling, which is then replaced by the clean one. The first
  /// `own_names` are the user's, and must match exactly.
  std::optional<std::size_t> choice(const std::string& key, const std::vector<std::string>& names,
                                    std::size_t own_names = 0);
  /// The same for a list without repeats.
  std::vector<std::size_t> choices(const std::string& key, const std::vector<std::string>& names,
                                   std::size_t own_names = 0);
  std::optional<CaseTable> table(const std::string& key);
  /// Nothing, and no mistake, unless the key holds a table: it may be absent, or take another form.
  std::optional<CaseTable> if_table(const std::string& key) {
    return toml::node_view(find(key)).is_table() ? table(key) : std::nullopt;
  }
  /// The tables of a list. Messages call each by its `name`, or else by its position.
  std::vector<CaseTable> tables(const std::string& key);

  /// Records a mistake at the key's line, or at the table's if the key is absent.
  void report(const std::string& key, const std::string& message) const;
  template <class First, class... Others>
  void report(const std::string& key, fmt::format_string<First, Others...> message, First&& first,
              Others&&... others) const {
    report(key, fmt::format(message, std::forward<First>(first), std::forward<Others>(others)...));
  }
  /// Keeps the other keys from being reported as unknown, when a mistake leaves open which keys belong here.
  void skip_other_keys();

 private:
  toml::node* require(const std::string& key, const std::string& expected);
  toml::array* require_list(const std::string& key, const std::string& expected,
                            const std::function<bool(const toml::array&)>& fits = {});
  const toml::array* require_one_per_axis(const std::string& key, const std::string& items);
  void report_found(const std::string& key, const std::string& expected, const toml::node& found) const;
  std::optional<Expression> to_expression(const std::string& key, const toml::node& node, const std::string& variables,
                                          const std::string& expected);
  std::optional<double> to_number(const std::string& key, const toml::node& node, const NumberRule& rule);
  std::optional<std::size_t> to_choice(const std::string& key, toml::node& node, const std::vector<std::string>& names,
                                       std::size_t own_names);

  CaseDocument* document_;
  toml::table* table_;
  TableRecord* record_;
};

}  // namespace refmap::internal
