#include "refmap/solid/activity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// The nearest point that is just within the shape. So formulas need not hold beyond the body, and Fₐ is constant
/// across the band, like the strain of the extrapolated ξ.
Vector nearest_within(const Domain& domain, const Shape& shape, const Vector& xi) {
  const double step = 0.01 * domain.min_spacing();
  const double distance = shape.level(xi) + step;
  if (distance <= 0) return xi;
  Vector slope{};
  for (int axis = 0; axis < domain.dim; ++axis) {
    slope[axis] = (shape.level(moved(xi, step, unit_vector(axis))) - shape.level(moved(xi, -step, unit_vector(axis)))) /
                  (2 * step);
  }
  constexpr double least_slope = 0.5;  // midway between two surfaces there is none
  return moved(xi, -distance / larger(squared_norm(slope), square(least_slope)), slope);
}

/// Where the material at ξ lies in the shape that the case file gives.
Vector position_for_formulas(const Domain& domain, const Body& body, const Vector& xi) {
  Vector position = minus(xi, body.solid->shift);
  for (int axis = 0; axis < domain.dim; ++axis) {
    const double period = domain.length(axis);
    if (body.spans[axis]) position[axis] -= period * std::floor((position[axis] - domain.lower[axis]) / period);
  }
  return position;
}

}  // namespace

Contraction::Contraction(const Activity& activity, const Vector& position, double time)
    : amount(activity.contraction(position, time)) {
  if (amount == 0) return;
  for (int axis = 0; axis < 3; ++axis) direction[axis] = activity.direction[axis](position, time);
}

const char* Contraction::fault() const {
  if (amount == 0) return nullptr;
  if (!std::isfinite(amount)) return "the contraction is not a finite number";
  if (amount >= 1) return "the contraction is 1 or more, which leaves no length";
  if (!std::isfinite(squared_norm(direction))) return "the direction is not finite";
  return squared_norm(direction) == 0 ? "the direction is zero" : nullptr;
}

std::array<double, 6> Contraction::change(int dim) const {
  std::array<double, 6> entries{};
  if (amount == 0) return entries;
  const double along = 1 - amount;
  const double across = 1 / (dim == 2 ? along : std::sqrt(along));
  const double weight = (along - across) / squared_norm(direction);
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j <= i; ++j)
      entries[symmetric_index(i, j)] = (weight * direction[i] * direction[j]) + (i == j ? across - 1 : 0);
  }
  return entries;
}

std::optional<std::string> ActiveStretch::sample(const Bodies& bodies, const Patch& patch, const Box& cells,
                                                 double time) {
  const Body& body = bodies[patch.body];
  const std::optional<Activity>& activity = body.solid->activity;
  if (!activity) return std::nullopt;
  const Domain& domain = bodies.grid().domain();
  const int count = domain.dim * (domain.dim + 1) / 2;
  for (int n = 0; n < count; ++n) change_[n].reshape(patch.layout);

  std::optional<std::string> fault;
  const auto change_at = [&](const Cell& cell, Offset at) {
    std::array<double, 6> entries{};
    if (patch.layer[at] == layer::none || patch.phi[at] >= distance_limit) return entries;
    Vector xi = domain.center(cell);
    for (int axis = 0; axis < domain.dim; ++axis) xi[axis] += patch.displacement[axis][at];
    if (patch.phi[at] > -1) xi = nearest_within(domain, *body.solid->shape, xi);
    const Vector position = position_for_formulas(domain, body, xi);
    const Contraction contraction(*activity, position, time);
    if (contraction.fault() == nullptr) return contraction.change(domain.dim);
    if (patch.phi[at] >= 0 || patch.layer[at] == layer::beyond_side) return entries;
    if (!fault) {
      fault = fmt::format("has an impossible activity at the reference position ({:.4g}): {}. Mend its key 'active'",
                          fmt::join(std::span(position).first(domain.dim), ", "), contraction.fault());
    }
    entries.fill(std::numeric_limits<double>::quiet_NaN());
    return entries;
  };
  for_each_index(cells, [&](const Cell& cell) {
    const Offset at = patch.layout.offset(cell);
    const std::array<double, 6> entries = change_at(cell, at);
    for (int n = 0; n < count; ++n) change_[n][at] = entries[n];
  });
  return fault;
}

Contracted ActiveStretch::view() const {
  Contracted view{};
  for (std::size_t n = 0; n < change_.size(); ++n) view.change[n] = change_[n].data();
  return view;
}

}  // namespace refmap::internal
