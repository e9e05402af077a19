// A case, as plain data. docs/case-file.md gives the meaning of each key.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"
#include "refmap/model/membrane.hpp"
#include "refmap/model/substance.hpp"

namespace refmap::internal {

enum class SideType : std::uint8_t { periodic, wall, slip, inflow, outflow };

/// A resistance, and behind it a second one beside a capacitor.
struct Windkessel {
  double proximal = 0;
  double distal = 1;
  double capacitance = 0;
  double initial = 0;  ///< The capacitor's pressure at t = 0.
};

/// A part of a pressure side.
struct Opening {
  std::string name;
  ShapePointer region;  ///< Null for all of the side that no other has.
  Expression pressure;  ///< Static. A Windkessel's adds to it.
  std::optional<Windkessel> windkessel;
  std::optional<Expression> inflow_rate;  ///< In place of those: its pressure is whatever that takes.
};

struct Side {
  SideType type = SideType::wall;
  VectorExpression velocity;        ///< Of an inflow, or of a wall, which slides in its own plane.
  bool repels = true;               ///< Whether bodies meet contact there.
  std::vector<Opening> openings{};  ///< An outflow with any is a pressure side.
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

/// μ = min(largest, least + scale (offset + (time γ̇)²)^((index − 1)/2)). The offset is 1 for Carreau's law, and 0 for
/// a power law.
struct Thinning {
  double least = 0;
  double scale = 0;
  double offset = 0;
  double time = 1;
  double index = 1;
};

struct Fluid {
  double density = 1;
  double viscosity = 0;  ///< The largest, if it thins.
  std::optional<Thinning> thinning;
  VectorExpression velocity;  ///< At t = 0.
  std::optional<VectorExpression> prescribed_velocity;
};

struct Forcing {
  Vector gravity{};                           ///< An acceleration.
  VectorExpression body_force;                ///< Per volume.
  VectorExpression pressure_gradient;         ///< The mean along periodic axes, a function of time.
  std::optional<VectorExpression> flow_rate;  ///< In its place: through the domain's cross-sections.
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

/// A bonded part of a body. Its shape takes the reference position.
struct Region : Substance {
  std::string name;
  ShapePointer shape;
};

/// Its own substance fills all that no region covers.
struct Solid : Substance {
  std::string name;
  ShapePointer shape;
  std::vector<Region> regions;  ///< Later ones lie on top.
  double surface_tension = 0;
  double contact_modulus = 1;                ///< The stiffness of its surface.
  std::optional<VectorExpression> velocity;  ///< At t = 0; otherwise the fluid's.
  std::vector<Anchor> anchors;
  Attachments attached{};
  Vector shift{};  ///< Of a copy from its entry's shape. Formulas, regions and anchors take ξ − shift.

  /// Its own is the first.
  [[nodiscard]] std::size_t substances() const { return 1 + regions.size(); }
  [[nodiscard]] const Substance& substance(std::size_t n) const {
    return n == 0 ? static_cast<const Substance&>(*this) : regions[n - 1];
  }
  /// The largest `value(substance)`.
  [[nodiscard]] auto most(const auto& value) const {
    auto result = value(substance(0));
    for (const Substance& region : regions) result = std::max(result, value(region));
    return result;
  }
  [[nodiscard]] double largest_modulus() const {
    return most([](const Substance& one) { return one.shear_modulus.most; });
  }
  [[nodiscard]] double largest_viscosity() const {
    return most([](const Substance& one) { return one.viscosity.most; });
  }
  [[nodiscard]] double least_density() const {
    return -most([](const Substance& one) { return -one.density; });
  }
  /// Whether its stress is more than one law with one modulus.
  [[nodiscard]] bool is_composite() const {
    return !regions.empty() || shear_modulus.varies() || !relaxation.empty() || !fibres.empty();
  }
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
  wall_shear_stress,
};
inline constexpr std::array output_field_names{"velocity", "pressure",         "density",   "level_set",
                                               "solid_id", "reference_map",    "vorticity", "stress",
                                               "det_f",    "wall_shear_stress"};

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
  std::vector<std::string> warnings;
  double held_bytes = 0;  ///< Throughout the run.
  double peak_bytes = 0;  ///< While the shapes are read, before the grid exists.
  double mesh_bytes = 0;  ///< These two are the same for meshes, which only one rank of a node has.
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
  std::vector<Membrane> membranes;
  std::filesystem::path origin;  ///< Another run, or a checkpoint, to start from. Empty for t = 0.
  TimeSettings time;
  OutputSettings output;
  std::shared_ptr<const Measurements> measurements;  ///< Null if the case asks for none.
  Numerics numerics;
  std::string text;  ///< The case as TOML, with overrides applied and defaults written out.
  ShapeReport shapes{};

  [[nodiscard]] bool density_varies() const {
    const auto differs = [&](const Substance& one) { return one.density != fluid.density; };
    return std::ranges::any_of(solids, [&](const Solid& solid) { return solid.most(differs); });
  }
  [[nodiscard]] bool has_inner_viscosity() const {
    return std::ranges::any_of(membranes, [](const Membrane& one) { return one.inner_viscosity.has_value(); });
  }
  [[nodiscard]] bool fluid_viscosity_varies() const { return fluid.thinning || has_inner_viscosity(); }
  /// Solids come first, and then membranes.
  [[nodiscard]] std::size_t bodies() const { return solids.size() + membranes.size(); }
  [[nodiscard]] const std::string& name_of(std::size_t body) const {
    return body < solids.size() ? solids[body].name : membranes[body - solids.size()].name;
  }
  [[nodiscard]] bool viscosity_varies() const {
    const auto differs = [&](const Substance& one) {
      return one.viscosity.varies() || one.viscosity.most != fluid.viscosity;
    };
    return fluid_viscosity_varies() ||
           std::ranges::any_of(solids, [&](const Solid& solid) { return solid.most(differs); });
  }
};

}  // namespace refmap::internal
