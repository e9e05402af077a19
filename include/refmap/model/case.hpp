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

enum class SideType : std::uint8_t { periodic, wall, slip, inflow, outflow };

struct Side {
  SideType type = SideType::wall;
  VectorExpression velocity;  ///< Of an inflow, or of a wall, which slides in its own plane.
  bool repels = true;         ///< Whether bodies meet contact there.
};

/// By axis, then low and high.
using Sides = std::array<std::array<Side, 2>, 3>;

/// Fixed and rigid, with no slip.
struct Obstacle {
  std::string name;
  ShapePointer shape;  ///< With its periodic images.
  Vector pivot{};      ///< The point about which its torque is measured.
  bool repels = true;
};

struct Fluid {
  double density = 1;
  double viscosity = 0;
  VectorExpression velocity;  ///< At t = 0.
  std::optional<VectorExpression> prescribed_velocity;
};

struct Forcing {
  Vector gravity{};                    ///< An acceleration.
  VectorExpression body_force;         ///< Per volume.
  VectorExpression pressure_gradient;  ///< The mean along periodic axes, a function of time.
};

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

/// Springs that tie a region of a body to a prescribed path. Region and formulas take the reference position.
struct Anchor {
  std::string name;
  ShapePointer region;
  VectorExpression displacement;
  double stiffness = 0;  ///< Force per volume and length.
  Vector pivot{};        ///< Of its torque, at t = 0.
};

/// What a body is joined to, where it touches it at the start.
struct Attachments {
  std::array<std::array<bool, 2>, 3> sides{};
  std::vector<std::size_t> obstacles;
};

struct Solid {
  std::string name;
  ShapePointer shape;
  double density = 1;
  double shear_modulus = 1;
  double viscosity = 0;
  std::optional<VectorExpression> velocity;  ///< At t = 0; otherwise the fluid's.
  Material material{};
  std::optional<Activity> activity{};
  std::vector<Anchor> anchors{};
  Attachments attached{};
  Vector shift{};  ///< Of a copy from its entry's shape. Activity and anchors take ξ − shift.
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
enum class ViscousMethod : std::uint8_t { automatic, explicit_euler, stabilized, implicit };

struct Numerics {
  /// An iterative pressure solve ends when the root mean square of ∇·u is below this, in units of speed over cell size.
  double pressure_tolerance = 1e-10;
  Extrapolation extrapolation = Extrapolation::weighted_fit;
  Blending blending = Blending::conservative;
  ContactModel contact = ContactModel::stress;
  ViscousMethod viscosity = ViscousMethod::automatic;
  bool energy_correction = true;   ///< False gives the paper's blended stress: see docs/method.md.
  double energy_tolerance = 0.05;  ///< A run stops at such a gain, relative to the most energy that it has been given.
  double volume_tolerance = 0.1;   ///< And at such a change of a body's volume.
};

/// What reading a case's shapes found out. The memory is that of each rank.
struct ShapeReport {
  std::vector<std::string> notes;  ///< Where the run differs from what the case says, as by a trimmed tip.
  double held_bytes = 0;           ///< Throughout the run.
  double peak_bytes = 0;           ///< While the shapes are read, before the grid exists.
  double mesh_bytes = 0;           ///< These two are the same for meshes, which only one rank of a node has.
  double mesh_peak_bytes = 0;
};

struct Measurements;

struct Case {
  std::string title;
  Domain domain;
  Sides sides;
  Fluid fluid;
  Forcing forcing;
  std::vector<Obstacle> obstacles;
  std::vector<Solid> solids;
  TimeSettings time;
  OutputSettings output;
  std::shared_ptr<const Measurements> measurements;  ///< Null if the case asks for none.
  Numerics numerics;
  std::string text;  ///< The case as TOML, with overrides applied and defaults written out.
  ShapeReport shapes{};
};

}  // namespace refmap::internal
