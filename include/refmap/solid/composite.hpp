// The elements of a body with regions, a graded modulus, fibres or relaxation. Each is a mixture of what lies in it.
#pragma once

#include <optional>
#include <string>

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

/// Over the elements of a patch; sums are per volume of a cell.
struct ElasticTotals {
  double energy = 0;
  double active_work = 0;
  double dissipated = 0;
  double wave_modulus = 0;
  double stiffening = 0;
  double share_of_limit = 0;
  std::optional<std::string> fault;
};

/// Adds to the cells' force and the patch's `slope`, and sets its `stiffness`.
ElasticTotals add_composite_force(const Bodies& bodies, Patch& patch, const Field& weights, Interval interval,
                                  VectorField& force);

/// Calls `visit(element, wσ)` for a patch of any body.
void for_each_stress(const Bodies& bodies, const Patch& patch, const Field& weights, double time,
                     const std::function<void(const Cell&, const Matrix<3>&)>& visit);

}  // namespace refmap::internal
