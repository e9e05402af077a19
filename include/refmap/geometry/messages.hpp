// Words for what is wrong with a case or a shape.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/grid/box.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

template <class... Values>
[[nodiscard]] Error bad_input(fmt::format_string<Values...> message, Values&&... values) {
  return {Status::bad_input, fmt::format(message, std::forward<Values>(values)...)};
}

/// "(x, y)" or "(x, y, z)".
[[nodiscard]] inline std::string describe_point(const Vector& point, int dim = 3, int digits = 6) {
  return fmt::format("({:.{}g})", fmt::join(point.begin(), point.begin() + dim, ", "), digits);
}

}  // namespace refmap::internal
