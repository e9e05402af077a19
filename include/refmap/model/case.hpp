// A case, as plain data. docs/case-file.md gives the meaning of each key.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"
#include "refmap/model/expression.hpp"

namespace refmap::internal {

enum class SideType : std::uint8_t { periodic, wall, slip };

struct Side {
  SideType type = SideType::wall;
  VectorExpression velocity;  ///< Of a sliding wall. Its normal component is zero.
  bool repels = true;         ///< Whether bodies meet contact there.
};

/// By axis, then low and high.
using Sides = std::array<std::array<Side, 2>, 3>;

struct Fluid {
  double density = 1;
  double viscosity = 0;
  VectorExpression velocity;  ///< At t = 0.
  std::optional<VectorExpression> prescribed_velocity;
};

struct Forcing {
  Vector gravity{};             ///< An acceleration.
  VectorExpression body_force;  ///< Per volume.
};

struct Solid {
  std::string name;
  ShapePointer shape;
  double density = 1;
  double shear_modulus = 1;
  double viscosity = 0;
  std::optional<VectorExpression> velocity;  ///< At t = 0; otherwise the fluid's.
};

struct TimeSettings {
  double end = 1;
  double cfl = 0.5;
  std::optional<double> dt;
  std::optional<double> max_dt;
  std::optional<std::int64_t> max_steps;
};

enum class OutputField : std::uint8_t {
  velocity,
  pressure,
  density,
  level_set,
  solid_id,
  reference_map,
  vorticity,
  stress,
  det_f,
};
inline constexpr std::array output_field_names{"velocity",      "pressure",  "density", "level_set", "solid_id",
                                               "reference_map", "vorticity", "stress",  "det_f"};

enum class SnapshotFormat : std::uint8_t { hdf5, vti };
inline constexpr std::array snapshot_format_names{"hdf5", "vti"};

enum class Precision : std::uint8_t { float64, float32 };
inline constexpr std::array precision_names{"double", "single"};

struct OutputSettings {
  double fields_every = 0;
  double diagnostics_every = 0;
  std::optional<double> checkpoint_every;  ///< In simulated time; 0 is never. If absent, by the wall clock.
  std::filesystem::path directory;
  std::vector<OutputField> fields;
  SnapshotFormat format = SnapshotFormat::hdf5;
  Precision precision = Precision::float64;  ///< Of snapshots.
};

// In each of these the first is refmap's own, and the others are there to repeat the paper's comparisons.
enum class Extrapolation : std::uint8_t { weighted_fit, wide_fit, pde };
enum class Blending : std::uint8_t { conservative, nonconservative };
enum class ContactModel : std::uint8_t { stress, force };
enum class ViscousMethod : std::uint8_t { automatic, explicit_euler, stabilized };

struct Numerics {
  /// An iterative pressure solve ends when the root mean square of ∇·u is below this, in units of speed over cell size.
  double pressure_tolerance = 1e-10;
  Extrapolation extrapolation = Extrapolation::weighted_fit;
  Blending blending = Blending::conservative;
  ContactModel contact = ContactModel::stress;
  ViscousMethod viscosity = ViscousMethod::automatic;
  bool energy_correction = true;  ///< The hand-back of the band's force, with the filter of ξ.
};

struct Case {
  std::string title;
  Domain domain;
  Sides sides;
  Fluid fluid;
  Forcing forcing;
  std::vector<Solid> solids;
  TimeSettings time;
  OutputSettings output;
  Numerics numerics;
  std::string text;  ///< The case as TOML, with overrides applied and defaults written out.
};

}  // namespace refmap::internal
