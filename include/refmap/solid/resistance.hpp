// The bodies' part in an implicit step. It acts on the faces that move ξ, and on no others.
#pragma once

#include "refmap/flow/implicit/faces.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Copies the patches' velocity to the faces that are the bodies' own.
void copy_own_faces(const Bodies& bodies, const Scratch& velocity, VectorField& faces);

/// Adds a viscosity of the patch's cells, on the entries of τ whose faces are all the body's own.
void add_own_viscosity(const Grid& grid, const Patch& patch, const Field& viscosity, Resistance& resistance);

/// Collective. At a corner, such entries leave some of the body's own faces loose. So each shallow one is also tied to
/// the next two along the lines that lead inward most steeply, with W = viscosity/Δx².
void tie_shallow_faces(Bodies& bodies, const StaggeredFaces& faces, const Scratch& viscosities, Resistance& resistance);

/// Collective. Adds the drag of `NoSlip`, for the rows of faces. `viscosity` is the fluid's.
void add_surface_drag(Bodies& bodies, const StaggeredFaces& faces, const Property& viscosity, Resistance& resistance);

}  // namespace refmap::internal
