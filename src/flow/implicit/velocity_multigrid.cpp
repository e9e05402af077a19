#include "refmap/flow/implicit/velocity_multigrid.hpp"

#include <cmath>

#include "refmap/model/sides.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/multigrid/level.hpp"

namespace refmap::internal {
namespace {

constexpr int finest_sweeps = 3;
/// A coarse grid takes a stiff body for larger than it is, and so corrects too little. The grid above must make up for
/// that, with twice the sweeps on each coarser grid up to so many.
constexpr int most_sweeps = 24;
/// In units of μ/Δx². With more, the coarse grids would take an obstacle for larger than it is.
constexpr double most_coarse_drag = 4;

/// In Leja's order, each root the farthest from those before it. In any other, many sweeps would magnify round-off.
std::vector<float> damping_for(int sweeps) {
  std::vector<float> damping = chebyshev_damping(0.7 / square(sweeps), sweeps);
  for (auto next = damping.begin() + 1; next != damping.end(); ++next) {
    const auto distance = [&](float candidate) {
      double product = 1;
      for (const float earlier : std::span(damping.begin(), next)) product *= std::abs((1 / candidate) - (1 / earlier));
      return product;
    };
    std::iter_swap(next, std::ranges::max_element(next, damping.end(), {}, distance));
  }
  return damping;
}

/// The lines of a field that stands on the faces along i and j. −1 is no axis.
std::array<LinePair, 3> lines_of(const Domain& fine, const Domain& coarse, int i, int j) {
  std::array<LinePair, 3> lines{};
  for (int axis = 0; axis < fine.dim; ++axis)
    lines[axis] = {fine.cells[axis], coarse.cells[axis], fine.periodic[axis], axis == i || axis == j};
  return lines;
}

/// Where a block holds τᵢⱼ.
Box entries_of(const Domain& domain, const Box& block, int i, int j) {
  return i == j ? block : with_high_side(domain, with_high_side(domain, block, i), j);
}

void connect(const Sides& sides, VelocityLevel& fine, VelocityLevel& coarse) {
  using enum Resampling::Kind;
  for_each_pair(fine.domain.dim, [&](int i, int j) {
    (i == j ? coarse.normal_from_finer[i] : coarse.shear_from_finer[i + j - 1]) =
        Resampling(average, lines_of(fine.domain, coarse.domain, i == j ? -1 : i, i == j ? -1 : j),
                   entries_of(coarse.domain, coarse.block, i, j));
    if (i != j) return;
    std::array lines = lines_of(fine.domain, coarse.domain, i, -1);
    coarse.mass_from_finer[i] = Resampling(average, lines, with_high_side(coarse.domain, coarse.block, i));
    for_each_side(fine.domain.dim, [&](int axis, int side) {
      const SideType type = sides[axis][side].type;
      lines[axis].image[side] = type == SideType::wall || type == SideType::inflow ? -1 : 1;
    });
    coarse.from_finer[i] = Resampling(transpose, lines, coarse.unknown[i]);
    fine.from_coarser[i] = Resampling(interpolate, lines, fine.unknown[i]);
  });
}

Box sources_of(std::initializer_list<const std::array<Resampling, 3>*> lists) {
  Box box;
  for (const auto* list : lists) {
    for (const Resampling& resampling : *list) box = bounding_box(box, resampling.source());
  }
  return box;
}

/// Collective. `for_coarser` and `for_finer` are the cells of this grid that this rank's transfers read.
void allocate(MPI_Comm comm, const Box& for_coarser, const Box& for_finer, VelocityLevel& level) {
  const Domain& domain = level.domain;
  Box owned = level.block;
  for (int axis = 0; axis < domain.dim; ++axis) owned = with_high_side(domain, owned, axis);
  const Box around = owned.empty() ? Box{} : owned.grown(ghost_width, domain.dim);
  level.layout = Layout(bounding_box(around, bounding_box(for_coarser, for_finer)));
  const auto of_all_ranks = [&](const Box& own) {
    std::vector<Box> boxes(size_of(comm));
    MPI_Allgather(&own, sizeof(Box), MPI_BYTE, boxes.data(), sizeof(Box), MPI_BYTE, comm);
    return boxes;
  };
  const std::vector<Box> owners = of_all_ranks(owned);
  level.halo = Gather(comm, domain, owners, {of_all_ranks(around)}, level.layout);
  level.for_coarser = Gather(comm, domain, owners, {of_all_ranks(for_coarser)}, level.layout);
  level.for_finer = Gather(comm, domain, owners, {of_all_ranks(for_finer)}, level.layout);
  for (FloatFields* fields : {&level.normal, &level.mass, &level.inverse_diagonal, &level.x, &level.b, &level.work}) {
    for (int i = 0; i < domain.dim; ++i) (*fields)[i].resize(level.layout.size());
  }
  for (int n = 0; n < (2 * domain.dim) - 3; ++n) level.shear[n].resize(level.layout.size());
}

FloatField& viscosity_of(VelocityLevel& level, int i, int j) {
  return i == j ? level.normal[i] : level.shear[i + j - 1];
}

StaggeredStress<float> stress_on(const VelocityLevel& level) {
  const auto of = [](const FloatFields& f) { return std::array{f[0].data(), f[1].data(), f[2].data()}; };
  return {of(level.normal), of(level.shear), of(level.x), level.layout.strides(), level.inverse_h};
}

/// D is the mass, and half the sum of the sizes of a row's other terms. So D⁻¹A has no eigenvalue above 2. A negative
/// mass closes a face.
void invert_diagonal(VelocityLevel& level) {
  const int dim = level.domain.dim;
  const StaggeredStress<float> stress = stress_on(level);
  std::array<float, 3> h = level.inverse_h;
  for (int axis = 0; axis < dim; ++axis) {
    if (level.domain.periodic[axis] && level.domain.cells[axis] == 1) h[axis] = 0;
  }
  for (int i = 0; i < dim; ++i) {
    float* diagonal = level.inverse_diagonal[i].data();
    const float* mass = level.mass[i].data();
    for_each_cell(level.unknown[i], level.layout, [=](Offset at) { diagonal[at] = mass[at]; });
    for (int j = 0; j < dim; ++j) {
      for_each_cell(level.unknown[i], level.layout,
                    [=, mu = viscosity_of(level, i, j).data(), other = (i == j ? -1 : 1) * stress.stride(j)](
                        Offset at) { diagonal[at] += (mu[at] + mu[at + other]) * h[j] * (h[j] + h[i]); });
    }
    for (const auto& [middle, step, component, drag] : level.kinks) {
      if (component != i) continue;
      for (const Cell& face : {middle - step, middle, middle, middle + step})
        diagonal[level.layout.offset(face)] += static_cast<float>(2 * drag);
    }
    for_each_cell(level.unknown[i], level.layout,
                  [=](Offset at) { diagonal[at] = mass[at] < 0 ? 0 : 1 / diagonal[at]; });
  }
}

/// Sets `work` to `kept` x + `gain(1/D)` (b − A x).
template <class Gain>
void sweep(VelocityLevel& level, float kept, Gain gain) {
  for (int i = 0; i < level.domain.dim; ++i) level.halo.fill(level.x[i]);
  with_dimension(level.domain.dim, [&](auto dim) {
    constexpr int dimension = dim;
    for_each_axis<dimension>([&](auto i) {
      for_each_cell(
          level.unknown[i], level.layout,
          [=, stress = stress_on(level), x = level.x[i].data(), b = level.b[i].data(), mass = level.mass[i].data(),
           inverse = level.inverse_diagonal[i].data(), work = level.work[i].data()](Offset at) {
            const float residual = b[at] - (mass[at] * x[at]) + stress.template force<dimension>(i, at);
            work[at] = (kept * x[at]) + (gain(inverse[at]) * residual);
          });
    });
  });
  for (const Kink& kink : level.kinks) {
    const int i = kink.component;
    spread_drag(kink, level.layout, level.x[i].data(), [&](const Cell& face, float force) {
      const Offset at = level.layout.offset(face);
      level.work[i][at] += gain(level.inverse_diagonal[i][at]) * force;
    });
  }
}

void relax(VelocityLevel& level, float damping) {
  sweep(level, 1, [damping](float inverse) { return damping * inverse; });
  std::swap(level.x, level.work);
}

void smooth_from_zero(VelocityLevel& level) {
  for (int i = 0; i < level.domain.dim; ++i) {
    for_each_cell(level.unknown[i], level.layout,
                  [damping = level.damping.front(), inverse = level.inverse_diagonal[i].data(), b = level.b[i].data(),
                   x = level.x[i].data()](Offset at) { x[at] = damping * inverse[at] * b[at]; });
  }
  for (const float damping : std::span(level.damping).subspan(1)) relax(level, damping);
}

}  // namespace

VelocityMultigrid::VelocityMultigrid(const StaggeredFaces& faces) : faces_(&faces) {
  const Grid& grid = faces.grid();
  const Sides& sides = faces.boundary().sides();
  for (const LevelPlan& plan : plan_levels(grid)) {
    if (plan.least_rough_eigenvalue == 0 && plan.halved_axis >= 0) continue;
    VelocityLevel& level = levels_.emplace_back();
    level.domain = plan.domain;
    level.block = plan.blocks[rank_of(grid.comm())];
    const int sweeps = std::min({1 << levels_.size(), most_sweeps, 2 * std::ranges::max(plan.domain.cells)});
    level.damping = damping_for(std::max(sweeps, finest_sweeps));
    for (int axis = 0; axis < grid.dim(); ++axis) {
      level.unknown[axis] = unknown_faces(level.domain, sides, level.block, axis);
      level.inverse_h[axis] = static_cast<float>(grid.domain().min_spacing() / level.domain.spacing(axis));
    }
  }
  for (std::size_t n = 1; n < levels_.size(); ++n) connect(sides, levels_[n - 1], levels_[n]);
  const VelocityLevel none;
  for (std::size_t n = 0; n < levels_.size(); ++n) {
    const VelocityLevel& coarser = n + 1 < levels_.size() ? levels_[n + 1] : none;
    const VelocityLevel& finer = n > 0 ? levels_[n - 1] : none;
    allocate(grid.comm(), sources_of({&coarser.normal_from_finer, &coarser.shear_from_finer, &coarser.mass_from_finer}),
             sources_of({&finer.from_coarser}), levels_[n]);
  }
}

void VelocityMultigrid::set_masses(const Resistance& resistance, double unit, double most_drag) {
  VelocityLevel& level = finest();
  const Grid& grid = faces_->grid();
  for (int i = 0; i < grid.dim(); ++i) {
    const double* drag = faces_->obstacle_drag()[i].data();
    for_each_cell(with_high_side(level.domain, level.block, i), grid.layout(), level.layout,
                  [=, s = grid.layout().stride(i), mu = resistance.normal[i].data(), m = resistance.mass[i].data(),
                   mass = level.mass[i].data()](Offset at, Offset on) {
                    const double own = drag == nullptr ? 0 : drag[at];
                    const double value =
                        m[at] + (0.5 * (mu[at - s] + mu[at]) * (own < 0 ? most_drag : smaller(own, most_drag)));
                    mass[on] = own < 0 && std::isinf(most_drag) ? -1 : static_cast<float>(value / unit);
                  });
  }
}

/// With zero beyond a side, twice the viscosity on it gives no slip, and none gives no shear.
void VelocityMultigrid::close_sides(VelocityLevel& level) const {
  for_each_side(level.domain.dim, [&](int axis, int side) {
    if (level.domain.periodic[axis]) return;
    const SideType type = faces_->boundary().sides()[axis][side].type;
    const int index = side * level.domain.cells[axis];
    const Box on_side = intersection(level.layout.box(), level.layout.box().with(axis, index, index + 1));
    const float of_shear = type == SideType::wall || type == SideType::inflow ? 2 : 0;
    for (int i = 0; i < level.domain.dim; ++i) {
      for_each_cell(on_side, level.layout,
                    [factor = i == axis ? 0.5F : of_shear,
                     values = (i == axis ? level.mass[i] : viscosity_of(level, axis, i)).data()](Offset at) {
                      values[at] *= factor;
                    });
    }
  });
}

void VelocityMultigrid::set_resistance(const Resistance& resistance, double unit) {
  const Grid& grid = faces_->grid();
  const double inverse_area = 1 / square(grid.domain().min_spacing());
  VelocityLevel& top = finest();
  top.kinks = resistance.kinks;
  for (Kink& kink : top.kinks) kink.drag /= unit;
  for_each_pair(grid.dim(), [&](int i, int j) {
    for_each_cell(
        entries_of(top.domain, top.block, i, j), grid.layout(), top.layout,
        [scale = inverse_area / unit, from = resistance.viscosity(i, j).data(), to = viscosity_of(top, i, j).data()](
            Offset at, Offset on) { to[on] = static_cast<float>(scale * from[at]); });
  });
  set_masses(resistance, unit, most_coarse_drag * inverse_area);
  for (std::size_t n = 1; n < levels_.size(); ++n) {
    VelocityLevel& fine = levels_[n - 1];
    VelocityLevel& coarse = levels_[n];
    const auto coarsen = [&](FloatFields& from, const std::array<Resampling, 3>& by, FloatFields& to, int count) {
      for (int i = 0; i < count; ++i) {
        fine.for_coarser.fill(from[i]);
        by[i].apply(fine.layout, from[i].data(), coarse.layout, to[i].data());
      }
    };
    coarsen(fine.normal, coarse.normal_from_finer, coarse.normal, grid.dim());
    coarsen(fine.shear, coarse.shear_from_finer, coarse.shear, (2 * grid.dim()) - 3);
    coarsen(fine.mass, coarse.mass_from_finer, coarse.mass, grid.dim());
  }
  if (!faces_->obstacle_drag()[0].empty()) set_masses(resistance, unit, std::numeric_limits<double>::infinity());
  for (VelocityLevel& level : levels_) {
    for_each_pair(grid.dim(), [&](int i, int j) { level.halo.fill(viscosity_of(level, i, j)); });
    close_sides(level);
    invert_diagonal(level);
  }
}

void VelocityMultigrid::cycle() {
  const int dim = faces_->grid().dim();
  for (std::size_t n = 0; n + 1 < levels_.size(); ++n) {
    VelocityLevel& fine = levels_[n];
    VelocityLevel& coarse = levels_[n + 1];
    smooth_from_zero(fine);
    sweep(fine, 0, [](float inverse) { return inverse > 0 ? 1.0F : 0.0F; });
    for (int i = 0; i < dim; ++i) {
      fine.for_coarser.fill(fine.work[i]);
      coarse.from_finer[i].apply(fine.layout, fine.work[i].data(), coarse.layout, coarse.b[i].data());
    }
  }
  smooth_from_zero(levels_.back());
  for (std::size_t n = levels_.size(); n-- > 0;) {
    VelocityLevel& fine = levels_[n];
    for (int i = 0; i < dim && n + 1 < levels_.size(); ++i) {
      VelocityLevel& coarse = levels_[n + 1];
      coarse.for_finer.fill(coarse.x[i]);
      fine.from_coarser[i].apply(coarse.layout, coarse.x[i].data(), fine.layout, fine.x[i].data());
      if (n > 0 || faces_->obstacle_drag()[i].empty()) continue;
      for_each_cell(fine.unknown[i], fine.layout,
                    [x = fine.x[i].data(), inverse = fine.inverse_diagonal[i].data()](Offset at) {
                      x[at] = inverse[at] > 0 ? x[at] : 0;
                    });
    }
    for (const float damping : fine.damping) relax(fine, damping);
  }
  for (int i = 0; i < dim; ++i) finest().halo.fill(finest().x[i]);
}

}  // namespace refmap::internal
