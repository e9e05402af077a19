#include "refmap/model/expression.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <cctype>
#include <cmath>
#include <numbers>
#include <optional>
#include <string_view>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

constexpr std::string_view variable_letters = "xyzt";

mu::Parser make_parser() {
  mu::Parser parser;
  parser.ClearConst();  // muparser's own _pi has only 13 digits
  parser.DefineConst("pi", std::numbers::pi);
  return parser;
}

[[noreturn]] void reject(const std::string& formula, const std::string& reason) {
  throw Error(Status::bad_input, fmt::format("in the formula \"{}\": {}", formula, reason));
}

/// muparser would take "x = 1" as an assignment, with the value 1.
bool has_assignment(std::string_view formula) {
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const std::string_view pair = formula.substr(i, 2);
    if (pair == "==" || pair == "!=" || pair == "<=" || pair == ">=") {
      ++i;
    } else if (formula[i] == '=') {
      return true;
    }
  }
  return false;
}

std::string known_names(const Constants& constants, const std::string& variables) {
  std::string names;
  for (const char letter : variables) names += fmt::format("{}, ", letter);
  for (const auto& constant : constants) names += constant.first + ", ";
  return names + "pi";
}

}  // namespace

struct Expression::Parser {
  mu::Parser formula = make_parser();
  std::array<double, 4> arguments{};  // x, y, z and t; the formula holds their addresses

  struct Change {
    Expression earlier;
    double time;
    Expression later;
  };
  std::optional<Change> change;  // in place of the formula
};

Expression::Expression(const std::string& formula, const Constants& constants, const std::string& variables) {
  if (formula.size() >= mu::MaxLenExpression) {
    reject(formula.substr(0, 40) + " ...",
           fmt::format("it has {} characters, and the limit is {}", formula.size(), mu::MaxLenExpression - 1));
  }
  if (has_assignment(formula)) reject(formula, "a formula cannot assign; to compare, write ==");
  if (formula.find("**") != std::string::npos) reject(formula, "write a power with ^");

  auto parser = std::make_shared<Parser>();
  // muparser's optimiser rounds constant operands of these to whole numbers, so that 0.5 && 1 would be 0.
  if (formula.find_first_of("&|") != std::string::npos) parser->formula.EnableOptimizer(false);
  bool varies = false;
  try {
    for (const auto& [name, value] : constants) parser->formula.DefineConst(name, value);
    for (const char letter : variables) {
      parser->formula.DefineVar(std::string(1, letter), &parser->arguments.at(variable_letters.find(letter)));
    }
    parser->formula.SetExpr(formula);
    for (const auto& [name, address] : parser->formula.GetUsedVar()) {
      if (address == nullptr) {
        reject(formula,
               fmt::format("unknown name '{}'; here a formula may use {}", name, known_names(constants, variables)));
      }
      varies = true;
      depends_on_time_ = depends_on_time_ || name == "t";
      depends_on_place_ = depends_on_place_ || name != "t";
    }
    value_ = parser->formula.Eval();
  } catch (const mu::ParserError& error) {
    // muparser takes a misspelt function for a variable, and then blames the parenthesis.
    const bool at_call = error.GetCode() == mu::ecUNEXPECTED_PARENS && error.GetToken() == "(";
    reject(formula, at_call ? fmt::format("expected a known function or an operator before the '(' at position {}",
                                          error.GetPos())
                            : error.GetMsg());
  }
  if (parser->formula.GetNumResults() != 1) reject(formula, "expected one value, not a list; the decimal mark is '.'");
  if (varies) {
    parser_ = std::move(parser);
  } else if (!std::isfinite(value_)) {
    reject(formula, "the value is not a finite number");
  }
}

bool Expression::reads_like(const Expression& other) const {
  if (!parser_ || !other.parser_) return *this == other;
  const mu::Parser& own = parser_->formula;
  const mu::Parser& others = other.parser_->formula;
  const auto is_same = [&](const std::string& name) {
    const auto one = own.GetConst().find(name);
    const auto second = others.GetConst().find(name);
    return one == own.GetConst().end() || (second != others.GetConst().end() && *one == *second);
  };
  return own.GetExpr() == others.GetExpr() && std::ranges::all_of(names_in(own.GetExpr()), is_same);
}

Expression Expression::until(double time, const Expression& later) const {
  Expression earlier = *this;
  if (const auto& last = parser_ ? parser_->change : std::nullopt)
    earlier = last->time == time ? last->earlier : last->later;
  if (earlier.reads_like(later)) return earlier;
  Expression both;
  both.depends_on_time_ = true;
  both.depends_on_place_ = earlier.depends_on_place_ || later.depends_on_place_;
  both.parser_ = std::make_shared<Parser>();
  both.parser_->change = {earlier, time, later};
  return both;
}

double Expression::evaluate(const Vector& x, double time) const {  // NOLINT(misc-no-recursion): one level
  if (const auto& change = parser_->change) return (time <= change->time ? change->earlier : change->later)(x, time);
  parser_->arguments = {x[0], x[1], x[2], time};
  return parser_->formula.Eval();
}

std::vector<std::string> names_in(const std::string& formula) {
  try {
    mu::Parser parser = make_parser();
    parser.SetExpr(formula);
    std::vector<std::string> names;
    for (const auto& variable : parser.GetUsedVar()) names.push_back(variable.first);
    return names;
  } catch (const mu::ParserError&) {
    return {};
  }
}

bool can_name_constant(const std::string& name) {
  const auto is_word_character = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  const bool is_identifier = !name.empty() && std::isdigit(static_cast<unsigned char>(name[0])) == 0 &&
                             std::ranges::all_of(name, is_word_character);
  const bool is_variable = name.size() == 1 && variable_letters.find(name) != std::string_view::npos;
  return is_identifier && !is_variable && name != "pi" && !make_parser().GetFunDef().contains(name);
}

}  // namespace refmap::internal
