// Random numbers that are the same with every standard library.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace refmap::internal {

/// The standard fixes the generator's output, but not that of its distributions.
class Dice {
 public:
  explicit Dice(int seed) : generator_(seed) {}
  int below(int count) { return static_cast<int>(generator_() % count); }
  double between(double low, double high) { return std::lerp(low, high, below(10000) / 10000.0); }
  /// A TOML list with an entry for each axis.
  template <class Entry>
  static std::string list(int dim, Entry entry) {
    std::vector<std::string> entries(dim);
    for (int axis = 0; axis < dim; ++axis) entries[axis] = fmt::format("{}", entry(axis));
    return fmt::format("[{}]", fmt::join(entries, ", "));
  }

 private:
  std::mt19937 generator_;
};

}  // namespace refmap::internal
