#include "refmap/model/expression.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

TEST(Expression, EvaluatesPlaceTimeAndConstants) {
  const Expression formula("x + 10*y + 100*z + k*t", {{"k", 1000}});
  EXPECT_EQ(formula({1, 2, 3}, 4), 4321);
  EXPECT_TRUE(formula.depends_on_time());
  EXPECT_FALSE(Expression("x", {}).depends_on_time());
}

TEST(Expression, FoldsConstantFormulasWithExactPi) {
  const Expression formula("k*pi", {{"k", 2}});
  EXPECT_TRUE(formula.is_constant());
  EXPECT_EQ(formula({}, 0), 2 * std::numbers::pi);
  EXPECT_TRUE(Expression("1 - 1", {}).is_zero());
  EXPECT_FALSE(Expression("x", {}).is_zero());
}

TEST(Expression, FollowsTheUsualPrecedence) {
  EXPECT_EQ(Expression("-x^2", {})({3, 0, 0}, 0), -9);
  EXPECT_EQ(Expression("2^3^2", {})({}, 0), 512);
  EXPECT_EQ(Expression("1/2*x", {})({3, 0, 0}, 0), 1.5);
  EXPECT_EQ(Expression("x >= 1 && y == 2 && x != y && t <= 0 ? 5 : 6", {})({1, 2, 0}, 0), 5);
}

TEST(Expression, SaysWhatIsWrong) {
  const std::map<std::string, std::string> reasons{
      {"x = 1", "cannot assign"},    {"1,5", "not a list"},       {"2*speed", "unknown name 'speed'"},
      {"z", "unknown name 'z'"},     {"_pi", "unknown name"},     {"1/0", "not a finite number"},
      {"sinn(x)", "known function"}, {"x**2", "a power with ^"},  {"sin(x", "parenthesis"},
      {"sqrt(-1)", "not a finite"},  {"", "Expression is empty"},
  };
  for (const auto& entry : reasons) {
    EXPECT_THAT([&] { return Expression(entry.first, {}, "xyt"); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(entry.second)));
  }
}

}  // namespace
}  // namespace refmap::internal
