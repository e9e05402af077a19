// Finds material points by solving ξ(x) = X with Newton's method, on each part of their body.
#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/point_stencil.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

struct Solution {
  Vector position{};
  double layer = 0;  ///< Far out, the band may fold and repeat a ξ. So of two solutions, the deeper one holds.
};

/// The whole periods in a difference of ξ, along the axes that the body spans.
Vector whole_periods(const Domain& domain, const Body& body, const Vector& difference) {
  Vector periods{};
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (body.spans[axis]) periods[axis] = domain.length(axis) * std::round(difference[axis] / domain.length(axis));
  }
  return periods;
}

/// The cell whose ξ is nearest.
std::optional<Cell> first_guess(const Instant& now, const BodyPart& part, const Vector& reference) {
  constexpr int last_layer = 3;  // a sharp tip may lie that far from the solid cells
  const Domain& domain = now.grid.domain();
  std::optional<Cell> nearest;
  double least = endless;
  for_each_index(part.near_cells(), [&](const Cell& cell) {
    if (part.layers()(cell) > last_layer) return;
    Vector miss = minus(domain.center(cell), reference);
    for (int axis = 0; axis < domain.dim; ++axis) miss[axis] += part.displacement(axis)(cell);
    const double distance = squared_norm(minus(miss, whole_periods(domain, now.bodies[part.body()], miss)));
    if (distance >= least) return;
    least = distance;
    nearest = cell;
  });
  return nearest;
}

/// By Cramer's rule.
Vector solve(const std::array<Vector, 3>& columns, const Vector& right) {
  Vector x{};
  for (int n = 0; n < 3; ++n) {
    const Vector normal = cross(columns[(n + 1) % 3], columns[(n + 2) % 3]);
    x[n] = dot(right, normal) / dot(columns[n], normal);
  }
  return x;
}

/// Searches between the centres of the part's cells and of their first ghosts.
std::optional<Solution> solve_from(const Instant& now, const BodyPart& part, const Vector& reference,
                                   const Cell& start) {
  constexpr int most_iterations = 30;
  constexpr double tolerance = 1e-9;  // in cells
  const Domain& domain = now.grid.domain();
  const Box allowed = part.cells().grown(1, domain.dim);
  Vector x = domain.center(start);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const PointStencil stencil(domain.dim, place_of(domain, x), allowed);
    if (!stencil.has_map(part)) break;
    Vector miss = minus(x, reference);
    std::array columns{unit_vector(0), unit_vector(1), unit_vector(2)};  // of ∇ξ
    for (int i = 0; i < domain.dim; ++i) {
      miss[i] += stencil.value(part.displacement(i));
      for (int j = 0; j < domain.dim; ++j) columns[j][i] += stencil.value(part.displacement(i), j) / domain.spacing(j);
    }
    const Vector periods = whole_periods(domain, now.bodies[part.body()], miss);
    const Vector step = solve(columns, minus(periods, miss));
    const double cells = norm({step[0] / domain.spacing(0), step[1] / domain.spacing(1), step[2] / domain.spacing(2)});
    if (!std::isfinite(cells)) break;
    x = moved(x, 1 / std::max(1.0, cells), step);
    if (cells < tolerance) return Solution{minus(x, periods), stencil.value(part.layers())};
    const Vector least = domain.center(allowed.lo);
    const Vector most = domain.center(allowed.hi - Cell{1, 1, 1});
    for (int axis = 0; axis < domain.dim; ++axis) x[axis] = std::clamp(x[axis], least[axis], most[axis]);
  }
  return std::nullopt;
}

bool is_past_outlet(const Case& setup, const Vector& x) {
  const Domain& domain = setup.domain;
  const double margin = surface_margin(domain);
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (setup.sides[axis][0].type == SideType::outflow && x[axis] < domain.lower[axis] - margin) return true;
    if (setup.sides[axis][1].type == SideType::outflow && x[axis] > domain.upper[axis] + margin) return true;
  }
  return false;
}

std::optional<Solution> solve_on_this_rank(const Instant& now, const Marker& marker) {
  std::optional<Solution> best;
  for (const BodyPart& part :
       std::ranges::equal_range(now.bodies.parts(), static_cast<int>(marker.body), {}, &BodyPart::body)) {
    const auto start = first_guess(now, part, marker.reference);
    const auto found = start ? solve_from(now, part, marker.reference, *start) : std::nullopt;
    if (found && (!best || found->layer < best->layer)) best = found;
  }
  return best;
}

}  // namespace

std::vector<std::optional<Vector>> locate_markers(const Instant& now, std::span<const Marker> markers) {
  if (markers.empty()) return {};
  MPI_Comm comm = now.grid.comm();
  const int rank = rank_of(comm);
  struct Claim {  // as MPI_DOUBLE_INT
    double layer;
    int rank;
  };
  std::vector<Solution> own;
  std::vector<Claim> claims;
  for (const Marker& marker : markers) {
    own.push_back(solve_on_this_rank(now, marker).value_or(Solution{.layer = endless}));
    claims.push_back({own.back().layer, rank});
  }
  MPI_Allreduce(MPI_IN_PLACE, claims.data(), static_cast<int>(claims.size()), MPI_DOUBLE_INT, MPI_MINLOC, comm);
  std::vector<double> coordinates(3 * markers.size());
  for (std::size_t n = 0; n < markers.size(); ++n) {
    if (claims[n].rank == rank) std::ranges::copy(own[n].position, &coordinates[3 * n]);
  }
  global_sum(comm, coordinates);

  std::vector<std::optional<Vector>> places(markers.size());
  for (std::size_t n = 0; n < markers.size(); ++n) {
    const Vector x{coordinates[3 * n], coordinates[(3 * n) + 1], coordinates[(3 * n) + 2]};
    if (claims[n].layer < endless && !is_past_outlet(now.setup, x)) places[n] = x;
  }
  return places;
}

}  // namespace refmap::internal
