// What a case asks to be measured at each diagnostics time. docs/measurements.md gives the meaning of each key.
#pragma once

#include <string>
#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

/// A fixed point at which the flow is sampled.
struct Probe {
  std::string name;
  Vector position{};
  double distance = 0;  ///< From the start of its line, if it is part of one.
};

/// A point of a body's material.
struct Marker {
  std::string name;
  std::size_t body = 0;
  Vector reference{};  ///< Its ξ: where it is at t = 0.
};

/// A plane normal to an axis.
struct Section {
  std::string name;
  int normal = 0;
  double position = 0;
  Bounds part;       ///< What counts of it, along the other axes.
  int opening = -1;  ///< Or which opening of the side that it lies on.
};

struct Measurements {
  std::vector<Probe> probes;
  std::vector<Probe> line_points;
  std::vector<Marker> markers;
  std::vector<Section> sections;  ///< Open sides among them.
  bool deformation = false;
  bool forces = false;
  bool bulk_stress = false;
  bool pressures = false;  ///< Those that the flow decides: of Windkessels, and for given flow rates.
};

}  // namespace refmap::internal
