// The deformation and orientation of each body, from its second moments and its mean ∇ξ.
#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/eigensystem.hpp"
#include "refmap/measure/membranes.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

/// Places in a body's sums. Matrices go row by row.
enum Sum : std::uint8_t {
  weight,
  surface,
  first_moment,
  second_moment = first_moment + 3,
  map_gradient = second_moment + 9,
  sums_per_body = map_gradient + 9
};

void integrate(const Domain& domain, const Body& body, const BodyPart& part, std::span<double> sums) {
  sums[surface] += part.surface_area();
  const Vector origin = domain.center(body.core.lo);  // nearby, against round-off
  for_each_index(part.near_cells(), [&](const Cell& cell) {
    // Sharper than the cell's share in the volume, whose blur would add to the moments.
    const double share = std::min(0.5 - part.distance(cell), 1.0);
    if (share <= 0) return;
    const Vector x = minus(domain.center(cell), origin);
    const Matrix<3> gradient = part.map_gradient(cell);
    sums[weight] += share;
    for (int j = 0; j < domain.dim; ++j) {
      sums[first_moment + j] += share * x[j];
      for (int i = 0; i < domain.dim; ++i) {
        sums[second_moment + (3 * i) + j] += share * x[i] * x[j];
        sums[map_gradient + (3 * i) + j] += share * gradient[i][j];
      }
    }
  });
}

/// Otherwise round-off, and so the ranks, would choose the axes of a round body.
void remove_round_off(Matrix4& covariance, int size) {
  const double noise = 1e-11 * (covariance[0][0] + covariance[1][1] + covariance[2][2]);
  for (int m = 0; m < size; ++m) {
    for (int n = m + 1; n < size; ++n) {
      if (std::abs(covariance[m][n]) < noise) covariance[m][n] = covariance[n][m] = 0;
      if (std::abs(covariance[n][n] - covariance[m][m]) < noise) covariance[n][n] = covariance[m][m];
    }
  }
}

/// Whether the body goes on in its mirror image beyond a side.
bool is_mirrored(const Case& setup, const Solid& solid, int axis, int side) {
  return setup.sides[axis][side].type == SideType::slip && is_joined(solid, axis, side);
}

/// Turns the sums into the means over the whole body. Returns the axes along which that has no end.
std::array<bool, 3> add_mirror_images(const Case& setup, const Body& body, std::span<double> sums) {
  const Domain& domain = setup.domain;
  std::array<bool, 3> endless_along = body.spans;
  for (double& sum : sums.subspan(first_moment)) sum /= sums[weight];
  for (int a = 0; a < domain.dim; ++a) {
    const bool low = is_mirrored(setup, *body.solid, a, 0);
    const bool high = is_mirrored(setup, *body.solid, a, 1);
    if (!low && !high) continue;
    endless_along[a] = low && high;
    const double plane = (low ? domain.lower[a] : domain.upper[a]) - domain.center(body.core.lo)[a];
    sums[second_moment + (4 * a)] += 2 * plane * (plane - sums[first_moment + a]);
    sums[first_moment + a] = plane;
    for (int b = 0; b < domain.dim; ++b) {
      if (b == a) continue;
      sums[second_moment + (3 * a) + b] = sums[second_moment + (3 * b) + a] = plane * sums[first_moment + b];
      sums[map_gradient + (3 * a) + b] = sums[map_gradient + (3 * b) + a] = 0;
    }
  }
  return endless_along;
}

/// Along the n axes on which the body ends, an ellipsoid's half-axis a gives the variance a²/(n + 2).
void fit_ellipsoid(int dim, const std::array<bool, 3>& endless_along, std::span<const double> means, BodyForm& form) {
  std::vector<int> axes;
  for (const bool spanned : {false, true}) {
    for (int axis = 0; axis < dim; ++axis) {
      if (endless_along[axis] == spanned) axes.push_back(axis);
    }
  }
  const int count = dim - static_cast<int>(std::ranges::count(endless_along, true));
  Matrix4 covariance{};
  for (int m = 0; m < count; ++m) {
    for (int n = 0; n < count; ++n) {
      covariance[m][n] = means[second_moment + (3 * axes[m]) + axes[n]] -
                         (means[first_moment + axes[m]] * means[first_moment + axes[n]]);
    }
  }
  remove_round_off(covariance, count);
  const Eigensystem system = eigensystem(covariance, count);
  for (int n = 0; n < count; ++n) {
    form.half_axes[n] = std::sqrt((count + 2) * std::max(system.values[n], 0.0));
    const double largest = std::ranges::max(system.vectors[n], {}, [](double value) { return std::abs(value); });
    for (int m = 0; m < count; ++m) form.axes[n][axes[m]] = (largest < 0 ? -1 : 1) * system.vectors[n][m];
  }
  for (int n = count; n < dim; ++n) form.axes[n] = unit_vector(axes[n]);
  if (form.half_axes[0] == 0) return;
  form.taylor = (form.half_axes[0] - form.half_axes[count - 1]) / (form.half_axes[0] + form.half_axes[count - 1]);
}

/// The R of F = RU, for F⁻¹ = `a`, makes tr(Ra) largest. For R's quaternion q that is a quadratic form qᵀKq.
Vector polar_rotation(int dim, std::span<const double> a) {
  const auto skew = [&](int i, int j) { return a[(3 * i) + j] - a[(3 * j) + i]; };
  const double trace = a[0] + a[4] + a[8];
  if (dim == 2) return {0, 0, std::atan2(skew(0, 1), trace)};
  Matrix4 k{};
  k[3][3] = trace;
  for (int i = 0; i < 3; ++i) {
    k[i][3] = k[3][i] = skew((i + 1) % 3, (i + 2) % 3);
    for (int j = 0; j < 3; ++j) k[i][j] = a[(3 * i) + j] + a[(3 * j) + i] - (i == j ? trace : 0);
  }
  const Row4 q = eigensystem(k, 4).vectors[0];
  const Vector axis = scaled(q[3] < 0 ? -1 : 1, {q[0], q[1], q[2]});
  const double sine = norm(axis);
  return sine > 0 ? scaled(2 * std::atan2(sine, std::abs(q[3])) / sine, axis) : Vector{};
}

double circularity_of(const Outline& outline) {
  return outline.perimeter > 0 ? 2 * std::sqrt(std::numbers::pi * outline.area) / outline.perimeter : 0;
}

std::optional<BodyForm> form_of(int dim, const MembraneMoments& moments) {
  if (moments.volume == 0) return std::nullopt;
  std::array<double, sums_per_body> means{};
  std::ranges::copy(moments.first, &means[first_moment]);
  std::ranges::copy(moments.second, &means[second_moment]);
  for (double& mean : means) mean /= moments.volume;
  BodyForm form{.rotation = polar_rotation(dim, moments.map_gradient),
                .surface_area = moments.surface_area,
                .circularity = circularity_of(moments.outline)};
  fit_ellipsoid(dim, {}, means, form);
  return form;
}

/// A mirror on one side doubles the body, and one on both leaves it without end.
void measure_surface(const Case& setup, const Body& body, double area, Outline outline, BodyForm& form) {
  form.surface_area = area;
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    const int mirrors =
        (is_mirrored(setup, *body.solid, axis, 0) ? 1 : 0) + (is_mirrored(setup, *body.solid, axis, 1) ? 1 : 0);
    if (mirrors == 1) form.surface_area *= 2;
    if (axis == 2) break;
    if (mirrors == 1) outline = {2 * outline.area, 2 * outline.perimeter};
    if (mirrors == 2 || body.spans[axis]) outline = {};
  }
  form.circularity = circularity_of(outline);
}

}  // namespace

std::vector<std::optional<BodyForm>> measure_forms(const Instant& now) {
  const BodyView& bodies = now.bodies;
  std::vector<double> sums(sums_per_body * bodies.size());
  const auto sums_of = [&](std::size_t body) { return std::span(sums).subspan(sums_per_body * body, sums_per_body); };
  for (const BodyPart& part : bodies.parts())
    integrate(now.grid.domain(), bodies[part.body()], part, sums_of(part.body()));
  global_sum(now.grid.comm(), sums);

  const std::vector<Outline> outlines = measure_outlines(now);
  std::vector<std::optional<BodyForm>> forms(bodies.size());
  for (std::size_t body = 0; body < bodies.size(); ++body) {
    if (sums_of(body)[weight] == 0) continue;
    BodyForm& form = forms[body].emplace();
    measure_surface(now.setup, bodies[body], sums_of(body)[surface], outlines[body], form);
    const auto endless_along = add_mirror_images(now.setup, bodies[body], sums_of(body));
    fit_ellipsoid(now.grid.dim(), endless_along, sums_of(body), form);
    form.rotation = polar_rotation(now.grid.dim(), sums_of(body).subspan(map_gradient));
  }
  for (const MembraneMoments& moments : measure_membranes(now)) forms.push_back(form_of(now.grid.dim(), moments));
  return forms;
}

}  // namespace refmap::internal
