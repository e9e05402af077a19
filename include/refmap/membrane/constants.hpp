// The constants of the membranes' scheme that were chosen, and not derived. Lengths are in cells.
#pragma once

namespace refmap::internal::chosen {

/// Between vertices at rest. A membrane leaks where they are two cells apart.
inline constexpr double vertex_spacing = 0.5;
inline constexpr double longest_edge = 2;

/// A membrane's window reaches this far beyond it: for the splines, the way of a step, and contact.
inline constexpr double window_reach = 4;

/// Walls, obstacles and solids repel a vertex within this, by up to so many G/Δx. Nearer than half a cell, its splines
/// would reach beyond a wall.
inline constexpr double membrane_gap = 1.5;
inline constexpr double membrane_repulsion = 2;
/// The same between two membranes. They share one smooth velocity and cannot cross, so this only keeps a film between.
inline constexpr double mutual_repulsion = 0.5;

/// A membrane is as stiff as a solid with its moduli times these, over Δx and over Δx³. With less, the shortest waves
/// outrun an explicit step.
inline constexpr double sheet_stiffness = 0.5;
inline constexpr double bending_stiffness = 4;

/// In an implicit step, the change of velocity meets a viscosity of this times Δt times the wave modulus. With less
/// than a quarter, stretching is unstable.
inline constexpr double sheet_viscosity = 0.5;
/// Tension and bending stay explicit, so that step is at most this times μΔx over them.
inline constexpr double tension_steps = 8;

}  // namespace refmap::internal::chosen
