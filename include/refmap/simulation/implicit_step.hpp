// What an implicit step keeps. None of it is part of the solution.
#pragma once

#include "refmap/flow/implicit/stokes.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

struct ImplicitFlow {
  explicit ImplicitFlow(SimulationState& state)
      : faces(state.grid, state.boundary, state.setup.obstacles), solver(faces, state.drives, state.workspace) {}

  StaggeredFaces faces;
  StokesSolver solver;
};

/// Collective.
[[nodiscard]] ImplicitFlow& implicit_flow_of(SimulationState& state);

/// A cleared `Resistance` in scratch.
struct LentResistance {
  LentResistance(const Grid& grid, Workspace& workspace)
      : normal(workspace.take(grid.layout(), grid.dim())),
        shear(workspace.take(grid.layout(), (2 * grid.dim()) - 3)),
        mass(workspace.take(grid.layout(), grid.dim())) {
    resistance.clear();
  }

  Scratch normal;
  Scratch shear;
  Scratch mass;
  Resistance resistance{*normal, *shear, *mass};
};

}  // namespace refmap::internal
