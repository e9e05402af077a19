#include "refmap/solid/activity.hpp"

#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/composition.hpp"
#include "refmap/solid/material_faults.hpp"

namespace refmap::internal {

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

ActiveStretch::ActiveStretch(const Bodies& bodies, const Patch& patch, const Field& weights, Interval interval) {
  const Body& body = bodies[patch.body];
  if (!body.solid->activity) return;
  const Domain& domain = bodies.grid().domain();
  for (int n = 0; n < 4; ++n) entries_.push_back(bodies.scratch_for(patch, n % 2 == 0 || domain.dim == 3 ? 3 : 0));
  for_each_index(bodies.elements(patch), [&](const Cell& element) {
    const Offset at = patch.layout.offset(element);
    const Vector position = weights[at] > 0 ? position_of_element(bodies, patch, element, weights[at] < 1) : Vector{};
    for (int end = 0; end < 2; ++end) {
      std::array<double, 6> change{};
      if (weights[at] > 0) {
        const Contraction contraction(*body.solid->activity, position, end == 0 ? interval.start : interval.end);
        if (contraction.fault() == nullptr) change = contraction.change(domain.dim);
        if (contraction.fault() != nullptr && weights[at] == 1 && !fault_)
          fault_ = describe_fault("activity", "active", position, domain.dim, contraction.fault());
      }
      for (int n = 0; n < 3 * (domain.dim - 1); ++n) entry(end, n)[at] = change[n];
    }
  });
}

Contracted ActiveStretch::view() const {
  Contracted view{};
  for (int n = 0; n < 6; ++n) {
    view.first[n] = (*entries_[n / 3])[n % 3].data();
    view.last[n] = (*entries_[2 + (n / 3)])[n % 3].data();
  }
  return view;
}

}  // namespace refmap::internal
