#include "refmap/simulation/steering.hpp"

#include "refmap/model/sides.hpp"

namespace refmap::internal {

void steer(SimulationState& state, const Case& next) {
  Case& setup = state.setup;
  const auto change = [&](Expression& formula, const Expression& later) {
    formula = formula.until(state.clock.time, later);
  };
  const auto change_all = [&](VectorExpression& formulas, const VectorExpression& later) {
    for (int axis = 0; axis < 3; ++axis) change(formulas[axis], later[axis]);
  };
  const auto change_activity = [&](Substance& substance, const Substance& later) {
    if (substance.activity) change(substance.activity->contraction, later.activity.value().contraction);
  };
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const Side& later = next.sides[axis][side];
    change_all(setup.sides[axis][side].velocity, later.velocity);
    for (std::size_t n = 0; n < later.openings.size(); ++n) {
      Opening& opening = setup.sides[axis][side].openings[n];
      change(opening.pressure, later.openings[n].pressure);
      if (opening.inflow_rate) change(*opening.inflow_rate, later.openings[n].inflow_rate.value());
    }
  });
  change_all(setup.forcing.body_force, next.forcing.body_force);
  change_all(setup.forcing.pressure_gradient, next.forcing.pressure_gradient);
  if (setup.forcing.flow_rate) change_all(*setup.forcing.flow_rate, next.forcing.flow_rate.value());
  for (std::size_t body = 0; body < setup.solids.size(); ++body) {
    Solid& solid = setup.solids[body];
    const Solid& later = next.solids[body];
    change_activity(solid, later);
    for (std::size_t n = 0; n < solid.regions.size(); ++n) change_activity(solid.regions[n], later.regions[n]);
    for (std::size_t n = 0; n < solid.anchors.size(); ++n)
      change_all(solid.anchors[n].displacement, later.anchors[n].displacement);
  }
  setup.time = next.time;
  setup.numerics = next.numerics;
  setup.text = next.text;

  state.boundary.set_sides(setup.sides);
  state.external_force = ExternalForce(state.grid, setup.forcing, setup.fluid.density);
  state.driving = Driving(setup);
}

}  // namespace refmap::internal
