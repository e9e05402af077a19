#include "refmap/solid/view.hpp"

#include "refmap/solid/elements.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"

namespace refmap::internal {

Matrix<3> BodyPart::map_gradient(const Cell& cell) const {
  const Domain& domain = bodies_->grid().domain();
  const Offset at = patch_->layout.offset(cell);
  Matrix<3> gradient{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int j = 0; j < domain.dim; ++j) {
    const Offset stride = patch_->layout.stride(j);
    const Offset low = patch_->layer[at - stride] < layer::none ? -1 : 0;
    const Offset high = patch_->layer[at + stride] < layer::none ? 1 : 0;
    const double length = static_cast<double>(std::max<Offset>(high - low, 1)) * domain.spacing(j);
    for (int i = 0; i < domain.dim; ++i)
      gradient[i][j] +=
          (patch_->displacement[i][at + (high * stride)] - patch_->displacement[i][at + (low * stride)]) / length;
  }
  return gradient;
}

Solids BodyView::moved(Solids solids, const VectorField& carrier, double dt, double time) {
  solids.learn_all_cores();
  if (dt != 0) solids.move(carrier, time, dt, 0);
  return solids;
}

BodyView::BodyView(Solids solids, const VectorField& carrier, double dt, double time, const VectorField& face_velocity)
    : solids_(moved(std::move(solids), carrier, dt, time)),
      time_(time),
      velocity_(solids_.extension().extend(solids_.bodies_, face_velocity)),
      shares_(solids_.bodies_.scratch(1)) {
  Bodies& bodies = solids_.bodies_;
  const Scratch weights = solids_.element_weights();
  for (const Patch& patch : bodies.patches()) {
    lump_weights(bodies, patch, weights[patch.number][0], shares_[patch.number][0]);
    parts_.emplace_back(bodies, patch, shares_[patch.number][0], velocity_[patch.number]);
  }
  if (!solids_.is_default()) return;
  for (int number = layer::first + 1; number <= layer::outermost; ++number) {
    add_layer(bodies, number);
    bodies.exchange_map();
  }
}

void BodyView::add_stress(std::span<Field> stress) const {
  add_cell_stress(solids_.bodies_, solids_.element_weights(), time_, stress);
}

Field BodyView::level_set() const {
  Bodies bodies = solids_.bodies_;
  const Domain& domain = bodies.grid().domain();
  const double limit = distance_limit * domain.max_spacing();
  march_distance(bodies, domain.spacing(), limit);
  Field field = bodies.grid().make_field(limit);
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(
        patch.inside, patch.layout, patch.on_grid,
        [phi = patch.phi.data(), out = field.data()](Offset at, Offset to) { out[to] = smaller(out[to], phi[at]); });
  }
  return field;
}

}  // namespace refmap::internal
