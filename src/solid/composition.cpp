#include "refmap/solid/composition.hpp"

#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/element.hpp"

namespace refmap::internal {
namespace {

constexpr double just_within = 0.01;  // in cells

Vector position_within(const Domain& domain, const Body& body, const Vector& xi, double cells) {
  return position_for_formulas(domain, body,
                               nearest_within(domain, *body.solid->shape, xi, cells * domain.min_spacing()));
}

/// Calls `visit(offset, position)` for the cells with a ξ, ghosts too. The position is at least `depth` in the body.
void for_each_position(const Bodies& bodies, const Patch& patch, double depth, const auto& visit) {
  const Domain& domain = bodies.grid().domain();
  const Body& body = bodies[patch.body];
  for_each_index(patch.layout.box(), [&](const Cell& cell) {
    const Offset at = patch.layout.offset(cell);
    if (patch.layer[at] == layer::none) return;
    const Vector xi = patch.map(domain.center(cell), at, domain.dim);
    const bool is_deep = patch.phi[at] <= -distance_limit;
    visit(at, is_deep ? position_for_formulas(domain, body, xi) : position_within(domain, body, xi, depth));
  });
}

}  // namespace

Vector position_of_element(const Bodies& bodies, const Patch& patch, const Cell& element, bool is_cut) {
  const Domain& domain = bodies.grid().domain();
  const Offset at = patch.layout.offset(element);
  const int corners = 1 << domain.dim;
  Vector xi = midpoint(domain.center(element), domain.center(element + Cell{1, 1, 1}));
  for (int corner = 0; corner < corners; ++corner) {
    for (int i = 0; i < domain.dim; ++i)
      xi[i] += patch.displacement[i][at + corner_offset(corner, patch.layout.strides())] / corners;
  }
  const Body& body = bodies[patch.body];
  return is_cut ? position_within(domain, body, xi, just_within) : position_for_formulas(domain, body, xi);
}

int region_at(const Domain& domain, const Body& body, const Vector& xi) {
  const std::vector<Region>& regions = body.solid->regions;
  if (regions.empty()) return 0;
  const Vector position = position_within(domain, body, xi, chosen::region_depth);
  auto number = static_cast<int>(regions.size());
  while (number > 0 && regions[number - 1].shape->level(position) >= -surface_margin(domain)) --number;
  return number;
}

Composition::Composition(const Bodies& bodies, const Patch& patch)
    : domain_(&bodies.grid().domain()), shares_(bodies.solid_of(patch).substances()) {
  const std::vector<Region>& regions = bodies.solid_of(patch).regions;
  if (regions.empty()) return;
  levels_.assign(regions.size(), Field(patch.layout, endless));
  for_each_position(bodies, patch, chosen::region_depth, [&](Offset at, const Vector& position) {
    for (std::size_t n = 0; n < regions.size(); ++n) levels_[n][at] = regions[n].shape->level(position);
  });
}

/// `cover(levels)` is the share that a region would have alone.
std::span<const double> Composition::stack(const auto& cover) {
  double left = 1;
  for (std::size_t n = levels_.size(); n > 0; --n) {
    shares_[n] = left * cover(levels_[n - 1]);
    left -= shares_[n];
  }
  shares_[0] = left;
  return shares_;
}

std::span<const double> Composition::of_cell(Offset at) {
  return stack([&](const Field& level) { return std::clamp(0.5 - (level[at] / domain_->min_spacing()), 0.0, 1.0); });
}

std::span<const double> Composition::of_element(Offset at) {
  return stack([&](const Field& level) {
    double within = 0;
    double all = 0;
    for (int corner = 0; corner < 1 << domain_->dim; ++corner) {
      const double value = level[at + corner_offset(corner, level.layout().strides())];
      within += larger(-value, 0);
      all += std::abs(value);
    }
    return within > 0 ? within / all : 0;
  });
}

Property blend(const Bodies& bodies, const Patch& patch, const std::function<Graded(const Substance&)>& property) {
  const Solid& solid = bodies.solid_of(patch);
  std::vector<Graded> values(solid.substances());
  for (std::size_t n = 0; n < values.size(); ++n) values[n] = property(solid.substance(n));
  Property result{values[0].most, {}};
  const bool is_graded = std::ranges::any_of(values, &Graded::varies);
  if (!is_graded && std::ranges::count(values, result.uniform, &Graded::most) == std::ssize(values)) return result;

  result.field = Field(patch.layout, result.uniform);
  Composition composition(bodies, patch);
  for_each_position(bodies, patch, just_within, [&](Offset at, const Vector& position) {
    double sum = 0;
    for (std::size_t n = 0; const double share : composition.of_cell(at)) {
      const Graded& graded = values[n++];
      if (share == 0) continue;
      const double value = graded.formula(position, 0);  // just beyond its region, it need not hold
      sum += share * (value >= 0 && std::isfinite(value) ? value : graded.least);
    }
    result.field[at] = sum;
  });
  return result;
}

Property density_of(const Bodies& bodies, const Patch& patch) {
  return blend(bodies, patch, [](const Substance& one) { return Graded(one.density); });
}

}  // namespace refmap::internal
