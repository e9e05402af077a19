#include "refmap/solid/view.hpp"

#include "refmap/solid/composition.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/tension.hpp"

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

double BodyPart::level(const Cell& cell) const {
  if (std::isfinite(patch_->level(cell)) || !has_map(cell)) return patch_->level(cell);
  const Domain& domain = bodies_->grid().domain();
  const Vector xi = patch_->map(domain.center(cell), patch_->layout.offset(cell), domain.dim);
  return std::max(bodies_->solid_of(*patch_).shape->level(xi),
                  0.5 * domain.min_spacing());  // it is no part of the body
}

double BodyPart::surface_area() const { return internal::surface_area(*bodies_, *patch_); }

Property BodyPart::density() const { return density_of(*bodies_, *patch_); }

Solids BodyView::moved(Solids solids, const VectorField& carrier, double dt, double time) {
  solids.learn_all_cores();
  if (dt != 0) solids.move(carrier, {time, dt}, false);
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
  auto last_id = static_cast<int>(solids_.setup_->bodies());
  for (const Solid& solid : solids_.setup_->solids)
    last_ids_.push_back(std::exchange(last_id, last_id + static_cast<int>(solid.regions.size())));
  if (!solids_.is_default()) return;
  for (int number = layer::first + 1; number <= layer::outermost; ++number) {
    add_layer(bodies, number);
    bodies.exchange_map();
  }
}

int BodyView::id_at(int body, const Vector& xi) const {
  const int region = region_at(solids_.setup_->domain, solids_[body], xi);
  return region > 0 ? last_ids_[body] + region : body + 1;
}

void BodyView::add_stress(std::span<Field> stress) const {
  add_cell_stress(solids_.bodies_, solids_.element_weights(), time_, stress);
}

void BodyView::add_laplace_pressure(Field& pressure) const {
  const std::vector<double> pressures = laplace_pressures(*solids_.setup_, solids_.bodies_);
  for (const Patch& patch : solids_.bodies_.patches()) {
    if (pressures.empty()) return;
    for_each_cell(patch.inside, patch.layout, patch.on_grid,
                  [jump = pressures[patch.number], phi = patch.phi.data(), p = pressure.data()](Offset at, Offset to) {
                    p[to] += phi[at] < 0 ? jump : 0;
                  });
  }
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
