// One body of two parts, for tests of gaps and cracks.
#pragma once

#include <string>

#include "refmap/io/case_file.hpp"

namespace refmap::internal {

/// Two endless plates between y = 4.9 and 18.9, with a gap from `low` to `high`. Cells have size one.
inline Case two_plates(int dim, double low = 9.9, double high = 13.9) {
  const std::string domain = dim == 2 ? R"toml(
    domain = { lower = [0, 0], upper = [12, 24], cells = [12, 24] }
    boundary = { x = "periodic" })toml"
                                      : R"toml(
    domain = { lower = [0, 0, 0], upper = [12, 24, 12], cells = [12, 24, 12] }
    boundary = { x = "periodic", z = "periodic" })toml";
  const auto plate = [](double from, double to) {
    return "{ type = 'layer', axis = 'y', from = " + std::to_string(from) + ", to = " + std::to_string(to) + " }";
  };
  return parse_case(domain + "\nfluid = { density = 1, viscosity = 1 }\ntime.end = 1\n" +
                    "solid = [{ shear_modulus = 1, shape = { type = 'union', shapes = [" + plate(4.9, low) + ", " +
                    plate(high, 18.9) + "] } }]");
}

}  // namespace refmap::internal
