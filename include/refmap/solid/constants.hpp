// The constants of the solid's scheme that were chosen, and not derived. Lengths are in cells.
#pragma once

namespace refmap::internal::chosen {

/// Of G. Without it, an element does not resist the modes that leave its mean ∇ξ alone, and ξ turns to a checkerboard.
inline constexpr double hourglass_stiffness = 1;

/// A plane fit's leverage, just above that of the cell off a square corner: (1 + 8d)/0.75ᵈ. A fit with more magnifies
/// the motion of a tip, and the force on it, until the step is too long for it.
template <int D>
inline constexpr double largest_leverage = D == 2 ? 31 : 60;

/// A face keeps the flow's velocity from this depth. A cell moves with the mean of its faces, so an oblique surface
/// takes some fluid along, and the body would else act too large by this much. It is not round, so that round-off
/// does not decide for a flat surface at a round place.
inline constexpr double own_face_depth = 0.1 + 1e-6;

/// The band returns to its fit while the body moves this far. Without that, a moving body is lost.
inline constexpr double relaxation_length = 1;

/// Of third-order upwinding. Without it, a sawtooth grows in a body that crosses the grid.
inline constexpr double filter_strength = 0.5;
/// The share of it that acts across the flow, in an implicit step. Without it, a viscous body keeps streaks along its
/// path.
inline constexpr double filter_across = 0.25;

/// Density is mixed this far to either side of a surface. With less, a dense body jerks from cell to cell.
inline constexpr double mixing_half_width = 1;

/// The fluid's viscosity reaches this far into a body that has less. Else the fluid slips on a runny layer.
inline constexpr double viscous_rim = 2;

/// The most drag at a surface, in units of μ/Δx². With less, fluid still slips on a face as the body takes it in, and
/// the force on the body jumps.
inline constexpr double largest_surface_drag = 30;

/// Cells this near a surface get their push before the projection, which else takes energy of first order in Δt. Deep
/// in an inviscid body, that would let a checkerboard grow.
inline constexpr double early_push_reach = 3;
/// The rest stays on the faces, and couples neighbouring pressures. Else they grow stripes in a stiff body under load.
inline constexpr double early_push_share = 0.99;

/// In an implicit step, det ∇ξ − 1 diffuses by this many cells² per cell of the way. Without it, a body under a steady
/// load gains 1 % of volume in 150 cells; above ½ it is unstable.
inline constexpr double volume_diffusion = 0.25;

/// In an implicit step, the faces at a surface are tied to deeper ones by this times Δt times the stiffest modulus.
/// They also move the band, so with less than 2 a corner overshoots.
inline constexpr double surface_stiffness = 4;
/// The ties hold the faces less deep than this, along the lines that lead inward at least so steeply as the best.
inline constexpr double tied_depth = 1.1;
inline constexpr double tie_steepness = 0.93;

/// A tension γ is as stiff as a modulus of this times γ/Δx. With less, the shortest capillary waves outrun the step.
inline constexpr double tension_stiffness = 3;

/// Regions are looked for at least this deep in their body. Else one that ends on the body's surface would fade there.
inline constexpr double region_depth = 0.5;

/// Surfaces repel across less than this. More would act on a resolved film, and beyond the bodies' first layers.
inline constexpr double contact_gap = 2;
/// Of G, where the gap closes. With less, a hard blow closes it; with more, contact is too stiff for the step.
inline constexpr double contact_strength = 8;

/// A seal closes while the gap falls by this much below that of contact. With more, a stiff body under a light load
/// leaks.
inline constexpr double seal_onset = 0.002;
/// In each step it gains the slip times these of ρ/Δt and of μ/Δx². With much more, the step is too long for it.
inline constexpr double seal_inertia = 0.1;
inline constexpr double seal_viscosity = 0.5;
/// It fades in so many steps, or as the gap changes by so much. Without that, surfaces would stick together.
inline constexpr double seal_steps = 300;
inline constexpr double seal_release = 0.02;

/// Material that started this near its support is held by it; contact spares twice as much. Without it, a flap's tip
/// would stick to the wall of its root.
inline constexpr double root_depth = 2;

// Of the guards in unresolved/

/// An element fades where J/(J + (J − 1)²) is below this, with J = det ∇ξ; or where |∇ξ|² is above that.
inline constexpr double least_soundness = 0.9;
inline constexpr double largest_squared_gradient = 24;

/// No correction of ξ moves a resolved surface this far in a step.
inline constexpr double false_solid_distance = 0.5;

}  // namespace refmap::internal::chosen
