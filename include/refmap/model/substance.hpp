// What a body, or a region of it, is made of. docs/materials.md gives the meaning of each key.
#pragma once

#include <optional>
#include <vector>

#include "refmap/model/expression.hpp"

namespace refmap::internal {

/// The numbers that a key accepts. NaN and infinity are never accepted.
struct NumberRule {
  const char* expected;
  bool (*accepts)(double);
};
inline constexpr NumberRule any_number{"a finite number", [](double) { return true; }};
inline constexpr NumberRule positive_number{"a positive number", [](double value) { return value > 0; }};
inline constexpr NumberRule non_negative_number{"a number, 0 or more", [](double value) { return value >= 0; }};
inline constexpr NumberRule share_of_one{"a number from 0 to 1", [](double value) { return value >= 0 && value <= 1; }};

/// A number that a law needs beside the shear modulus, as a case file gives it.
struct LawKey {
  const char* name;
  NumberRule rule;
};

struct Material {
  std::size_t law = 0;               ///< Its place in `Laws`, in solid/laws/laws.hpp.
  std::vector<double> parameters{};  ///< In the order of the law's `keys`.
};

/// A prescribed shortening of a body's stress-free state, at constant volume. Formulas take the reference position.
struct Activity {
  Expression contraction;
  VectorExpression direction;
};

/// A number, or a formula of the reference position with its range over the material.
struct Graded {
  Graded() = default;
  explicit Graded(double value) : formula(value), least(value), most(value) {}

  [[nodiscard]] bool varies() const { return !formula.is_constant(); }

  Expression formula;
  double least = 0;
  double most = 0;
};

/// A Maxwell branch: a neo-Hookean spring in series with a dashpot.
struct Branch {
  double shear_modulus = 0;
  double time = 1;
};

/// A family of Holzapfel–Gasser–Ogden.
struct Fibres {
  VectorExpression direction;
  double k1 = 0;
  double k2 = 0;
};

struct Substance {
  double density = 1;
  Graded shear_modulus{1};  ///< The lasting one.
  Graded viscosity{0};
  Material material{};
  std::optional<Activity> activity{};
  std::vector<Branch> relaxation{};
  std::vector<Fibres> fibres{};
};

}  // namespace refmap::internal
