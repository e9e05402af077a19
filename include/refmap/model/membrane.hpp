// A closed membrane, as plain data. docs/membranes.md gives the meaning of each key.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "refmap/geometry/triangulation.hpp"

namespace refmap::internal {

struct MembraneMaterial {
  double shear_modulus = 1;          ///< A force per length.
  std::optional<double> area_ratio;  ///< Skalak's C. Without it, the law is neo-Hookean.
  double bending_modulus = 0;

  /// What resists a small stretch along one direction.
  [[nodiscard]] double wave_modulus() const { return 2 * shear_modulus * (1 + area_ratio.value_or(1)); }
};

struct Membrane {
  std::string name;
  std::shared_ptr<const Triangulation> mesh;  ///< Free of stress. Copies share it.
  Vector shift{};                             ///< Of a copy from that.
  MembraneMaterial material;
  std::optional<double> inner_viscosity;  ///< If it is not the fluid's.
};

}  // namespace refmap::internal
