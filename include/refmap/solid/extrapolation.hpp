// Extrapolation of the reference map into the band, by weighted least-squares planes.
#pragma once

#include "refmap/solid/kept_cells.hpp"

namespace refmap::internal {

/// For a body, the share of its band's departure from the fits that outlasts this step.
using BandMemory = std::function<double(const Solid&)>;

/// Keeps ξ in `kept_cells`, and builds the band around them, layer by layer. A layer reads earlier layers only, so the
/// order of cells and ranks cannot matter. Leaves the ghosts filled, and the fits in the patches.
///
/// A cell that enters or leaves the solid changes the fits around it. With a `memory`, which needs the patches'
/// `earlier_displacement`, the band goes over to the new fits gradually: a jump would set off waves, and so add energy.
/// The first layer then also leaves out fits of high leverage, which would fold the band beyond a tip. As far as a
/// cell's `sharpness` goes, it keeps its advected ξ, and only relaxes toward its fit, which reads one side of a seam.
/// Without a memory, the sharpness is cleared.
void extrapolate_map(Bodies& bodies, const BandMemory& memory = {}, KeptCells kept_cells = KeptCells::all);

/// The transpose of the last extrapolation: moves each patch's `load` from the band to the solid cells that the band's
/// ξ came from. It keeps the total force and torque. A sharp cell moves with the fluid, and so keeps its load.
/// The load's ghosts must be zero, and are left so.
void move_load_to_solid(Bodies& bodies);

}  // namespace refmap::internal
