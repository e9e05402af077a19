// What the flow carries from step to step, and the medium that it moves in.
#pragma once

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Of a `Drive`.
struct DriveState {
  double strength = 0;  ///< At the pressure's time.
  double stored = 0;    ///< The pressure of a Windkessel's capacitor.
  double rate = 0;
  double old_rate = 0;
};

struct FlowState {
  explicit FlowState(const Grid& grid)
      : velocity(grid.make_vector_field()),
        face_velocity(grid.make_vector_field()),
        old_face_velocity(grid.make_vector_field()),
        acceleration(grid.make_vector_field()),
        pressure(grid.make_field()),
        old_pressure(grid.make_field()) {}

  VectorField velocity;           ///< At cell centres.
  VectorField face_velocity;      ///< Normal to each face of the owned cells, and free of divergence.
  VectorField old_face_velocity;  ///< The same, a step earlier.
  VectorField acceleration;       ///< Of the last step, from all but advection.
  Field pressure;
  Field old_pressure;  ///< The same, a step earlier.
  std::vector<DriveState> drives;
  std::vector<Field> drive_pressures;  ///< What a unit of each makes, once a projection has asked.
  bool has_pressure = true;            ///< False in the trial step at t = 0, which finds the first.
};

/// A property of the medium. Where all materials agree on it, it takes no memory and no loads.
struct Property {
  double uniform = 0;  ///< The fluid's value.
  Field field;         ///< Empty if that value holds everywhere; otherwise its ghosts are filled.

  [[nodiscard]] bool varies() const { return !field.empty(); }
  [[nodiscard]] double operator()(const Cell& cell) const { return varies() ? field(cell) : uniform; }
  [[nodiscard]] double operator[](Offset at) const { return varies() ? field[at] : uniform; }
};

struct Medium {
  Property density;
  Property viscosity;
  Property fluid_viscosity;  ///< Within a body, that of the fluid nearby.
};

/// Kernels read a property through one of these two.
struct UniformValues {
  static constexpr bool varies = false;
  double value;
  double inverse = 1 / value;

  [[nodiscard]] double operator[](Offset /*cell*/) const { return value; }
  [[nodiscard]] double on_face(Offset /*face*/, Offset /*stride*/) const { return value; }
  [[nodiscard]] double inverse_at(Offset /*cell*/) const { return inverse; }
  [[nodiscard]] double inverse_on_face(Offset /*face*/, Offset /*stride*/) const { return inverse; }
};

struct VaryingValues {
  static constexpr bool varies = true;
  const double* values;

  [[nodiscard]] double operator[](Offset cell) const { return values[cell]; }
  [[nodiscard]] double on_face(Offset face, Offset stride) const {
    return 0.5 * (values[face - stride] + values[face]);
  }
  [[nodiscard]] double inverse_at(Offset cell) const { return 1 / values[cell]; }
  [[nodiscard]] double inverse_on_face(Offset face, Offset stride) const { return 1 / on_face(face, stride); }
};

template <class Work>
decltype(auto) with_values(const Property& property, Work work) {
  if (property.varies()) return work(VaryingValues{property.field.data()});
  return work(UniformValues{property.uniform});
}

}  // namespace refmap::internal
