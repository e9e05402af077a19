// Formulas of place and time, as case files give them.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "refmap/grid/box.hpp"

namespace refmap::internal {

using Constants = std::map<std::string, double>;

/// A function of x, y, z and t. Copies share one parser.
class Expression {
 public:
  Expression() = default;
  explicit Expression(double value) : value_(value) {}
  /// `variables` lists the letters of "xyzt" that the formula may use. Throws a bad-input `Error` that says what is
  /// wrong with the formula.
  Expression(const std::string& formula, const Constants& constants, const std::string& variables = "xyzt");

  [[nodiscard]] double operator()(const Vector& x, double time) const { return parser_ ? evaluate(x, time) : value_; }
  [[nodiscard]] bool is_constant() const { return !parser_; }
  [[nodiscard]] bool is_zero() const { return is_constant() && value_ == 0; }
  [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }
  [[nodiscard]] bool depends_on_place() const { return depends_on_place_; }
  /// This up to `time`, and then `later`. What held before an earlier such change is forgotten.
  [[nodiscard]] Expression until(double time, const Expression& later) const;
  /// Whether one is a copy of the other, or both are the same constant.
  friend bool operator==(const Expression&, const Expression&) = default;

 private:
  struct Parser;
  [[nodiscard]] bool reads_like(const Expression& other) const;
  [[nodiscard]] double evaluate(const Vector& x, double time) const;

  double value_ = 0;
  bool depends_on_time_ = false;
  bool depends_on_place_ = false;
  std::shared_ptr<Parser> parser_;
};

/// The variables and constants that a formula names, pi aside. None if the formula is malformed.
[[nodiscard]] std::vector<std::string> names_in(const std::string& formula);
/// Whether `name` is an identifier, and is not taken by a variable, a function or pi.
[[nodiscard]] bool can_name_constant(const std::string& name);

using VectorExpression = std::array<Expression, 3>;

[[nodiscard]] inline bool depends_on_time(const VectorExpression& vector) {
  return std::ranges::any_of(vector, &Expression::depends_on_time);
}
[[nodiscard]] inline bool is_zero(const VectorExpression& vector) {
  return std::ranges::all_of(vector, &Expression::is_zero);
}

}  // namespace refmap::internal
