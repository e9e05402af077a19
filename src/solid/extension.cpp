#include "refmap/solid/extension.hpp"

#include <ranges>

#include "refmap/solid/constants.hpp"
#include "refmap/solid/known_cells.hpp"

namespace refmap::internal {
namespace {

using Outlet = Extension::Outlet;

// A face's mark is the round of its fit, or one of these.
constexpr double own = 0;
constexpr double wanted = Extension::rounds + 1;
constexpr double unused = Extension::rounds + 2;

constexpr double far = 8;

/// The fewest steps along different axes from a solid cell: at most D in the first layer, and else `far`. The first
/// ghosts within the domain get theirs too.
template <int D>
void count_steps(const Domain& domain, const Patch& patch, Field& steps, Field& before) {
  for_each_cell(patch.layout.box(), patch.layout, [layers = patch.layer.data(), out = steps.data()](Offset at) {
    out[at] = layers[at] == layer::solid ? 0 : far;
  });
  Box cells = patch.inside.grown(2, D);
  for (int axis = 0; axis < D; ++axis) {
    std::swap(steps, before);
    if (axis == D - 1) steps.fill(far);
    cells = cells.with(axis, cells.lo[axis] + 1, cells.hi[axis] - 1);
    if (!domain.periodic[axis]) cells = intersection(cells, cells.with(axis, 0, domain.cells[axis]));
    for_each_cell(cells, patch.layout,
                  [s = patch.layout.stride(axis), in = before.data(), out = steps.data()](Offset at) {
                    out[at] = smaller(in[at], 1 + smaller(in[at - s], in[at + s]));
                  });
  }
}

void mark_faces(const Patch& patch, const Field& steps, int axis, Field& marks) {
  marks.fill(unused);
  for_each_cell(patch.owned, patch.layout,
                [=, s = patch.layout.stride(axis), step = steps.data(), layers = patch.layer.data(),
                 phi = patch.phi.data(), out = marks.data()](Offset at) {
                  const double nearer = smaller(step[at - s], step[at]);
                  const double in_solid = phi[at - s] + phi[at] < -2 * chosen::own_face_depth ? nearer : far;
                  const double on_support = larger(layers[at - s], layers[at]) == layer::mirrored ? 0 : far;
                  const double mark = smaller(in_solid, on_support) == 0 ? own : wanted;
                  out[at] = nearer < far ? mark : unused;
                });
}

template <int D>
[[REFMAP_FLATTEN]] void fit_faces(const Patch& patch, int round, Field& marks, std::vector<PlaneFit>& fits) {
  const KnownCells<D> known(patch, marks, round);
  known.for_each_frontier_cell(patch.owned, [&](Offset face) {
    if (marks[face] != wanted) return;
    PlaneFit fit = known.stencil_of(face);
    if (!plane_fit::solve<D>(fit) || fit.coefficients[0] > chosen::largest_leverage<D>) return;
    marks[face] = round + 1;
    fits.push_back(fit);
  });
}

std::vector<std::uint8_t> marks_as_bits(const Layout& layout, int dim, const VectorField& marks) {
  std::vector<std::uint8_t> bits(layout.size());
  for (int axis = 0; axis < dim; ++axis) {
    for_each_cell(layout.box(), layout, [mark = marks[axis].data(), out = bits.data()](Offset at) {
      out[at] |= 1U << static_cast<int>(mark[at]);
    });
  }
  return bits;
}

Extension::OfPatch no_lists_for(const Patch& patch) { return {patch.body, patch.tile, patch.layout, {}, {}, {}}; }

void lay_out(const Layout& layout, Extension::OfPatch& lists) {
  const Layout old = std::exchange(lists.layout, layout);
  for (auto& of_round : lists.fits) {
    for (PlaneFit& fit : of_round | std::views::join) fit.cell = layout.offset(old.cell(fit.cell));
  }
  for (Outlet& outlet : lists.outlets | std::views::join) outlet.cell = layout.offset(old.cell(outlet.cell));
  if (lists.marks.empty()) return;
  const std::vector<std::uint8_t> marks = std::exchange(lists.marks, std::vector<std::uint8_t>(layout.size()));
  for_each_cell(intersection(old.box(), layout.box()), old, layout,
                [from = marks.data(), to = lists.marks.data()](Offset a, Offset b) { to[b] = from[a]; });
}

/// Also of the first ghosts, so that each rank can renew all of its faces.
void find_outlets(const Patch& patch, int dim, const Field& steps, const VectorField& marks,
                  Extension::OfPatch& lists) {
  const Box cells = patch.inside.grown(1, dim);
  for_each_row(cells, [&](const Cell& first) {
    const Offset begin = patch.layout.offset(first);
    for (Offset at = begin; at < begin + cells.extent(0); ++at) {
      if (steps[at] == far || patch.phi[at] < -1) continue;
      unsigned faces = 0;
      for (int n = 0; n < 2 * dim; ++n) {
        const Offset s = patch.layout.stride(n / 2);
        const Offset next = n % 2 == 0 ? at - s : at + s;
        const double mark = marks[n / 2][std::max(at, next)];
        if (steps[next] > steps[at] && mark != own && mark != wanted) faces |= 1U << n;
      }
      if (faces != 0) lists.outlets[static_cast<int>(steps[at])].push_back({at, faces});
    }
  });
}

/// Calls `visit(value on the face, its weight in the cell's divergence, its share in the correction)` for each face.
/// The shares make the least change of velocity. Equal flows would need fast ones through the small ends of a long
/// cell.
void for_each_face(const Domain& domain, const Outlet& outlet, VectorField& faces, const auto& visit) {
  const Vector inverse_h = domain.inverse_spacing();
  const auto is_open = [&](int n) { return ((outlet.faces >> n) & 1U) != 0; };
  double sum = 0;
  for (int n = 0; n < 2 * domain.dim; ++n) sum += is_open(n) ? square(inverse_h[n / 2]) : 0;
  const double share = 1 / sum;
  for (int n = 0; n < 2 * domain.dim; ++n) {
    Field& field = faces[n / 2];
    const double weight = (n % 2 == 0 ? -1 : 1) * inverse_h[n / 2];
    visit(field[outlet.cell + ((n % 2) * field.layout().stride(n / 2))], weight, is_open(n) ? share * weight : 0);
  }
}

void pass_divergence(const Domain& domain, const Outlet& outlet, VectorField& velocity) {
  double divergence = 0;
  for_each_face(domain, outlet, velocity, [&](double& u, double weight, double) { divergence += weight * u; });
  for_each_face(domain, outlet, velocity, [&](double& u, double, double share) { u -= share * divergence; });
}

void pass_divergence_transposed(const Domain& domain, const Outlet& outlet, VectorField& force) {
  double pressure = 0;
  for_each_face(domain, outlet, force, [&](double& f, double, double share) { pressure += share * f; });
  for_each_face(domain, outlet, force, [&](double& f, double weight, double) { f -= weight * pressure; });
}

}  // namespace

Extension::Extension(Bodies& bodies) : is_identity_(false) {
  const int dim = bodies.grid().dim();
  const std::span patches = bodies.patches();
  Scratch steps = bodies.scratch(1);
  Scratch marks = bodies.scratch(dim);
  for (const Patch& patch : patches) {
    patches_.push_back(no_lists_for(patch));
    Field& own_steps = steps[patch.number][0];
    Scratch before = bodies.scratch_for(patch, 1);
    with_dimension(dim, [&](auto d) { count_steps<d>(bodies.grid().domain(), patch, own_steps, (*before)[0]); });
    for (int axis = 0; axis < dim; ++axis) mark_faces(patch, own_steps, axis, marks[patch.number][axis]);
  }
  bodies.exchange(dim + 1, [&](Patch& patch, int i) -> Field& {
    return i < dim ? marks[patch.number][i] : steps[patch.number][0];
  });
  const Exchange band = bodies.halo().narrowed([&](Transfer& transfer) {
    transfer.pick(patches[transfer.block].layout, [dim, mark = pointers(marks[transfer.block])](Offset at) {
      return mark[0][at] == wanted || mark[1][at] == wanted || mark[dim - 1][at] == wanted;
    });
  });
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t n = 0; n < patches.size(); ++n) {
      for (int axis = 0; axis < dim; ++axis)
        with_dimension(dim,
                       [&](auto d) { fit_faces<d>(patches[n], round, marks[n][axis], patches_[n].fits[round][axis]); });
    }
    exchange(band, marks, dim);
  }
  for (std::size_t n = 0; n < patches.size(); ++n) {
    find_outlets(patches[n], dim, steps[n][0], marks[n], patches_[n]);
    if (!bodies.halo().empty()) patches_[n].marks = marks_as_bits(patches[n].layout, dim, marks[n]);
  }
  narrow_halos(bodies);
}

void Extension::follow(const Bodies& bodies) {
  if (is_identity_) return;
  std::vector<OfPatch> old = std::exchange(patches_, {});
  for (const Patch& patch : bodies.patches()) {
    const auto of_body = std::ranges::equal_range(old, patch.body, {}, &OfPatch::body);
    const auto same = std::ranges::find(of_body, patch.tile, &OfPatch::tile);
    patches_.push_back(same == of_body.end() ? no_lists_for(patch) : std::move(*same));
    if (patches_.back().layout.box() != patch.layout.box()) lay_out(patch.layout, patches_.back());
  }
  narrow_halos(bodies);
}

void Extension::narrow_halos(const Bodies& bodies) {
  const auto narrowed = [&](const Exchange& halo, double least, double most) {
    const unsigned bits = (2U << static_cast<int>(most)) - (1U << static_cast<int>(least));
    return halo.narrowed([&](Transfer& transfer) {
      const OfPatch& lists = patches_[transfer.block];
      // A window that has only just reached a cut has no marks near it.
      transfer.pick(lists.layout, [&](Offset at) { return !lists.marks.empty() && (lists.marks[at] & bits) != 0; });
    });
  };
  of_solid_ = narrowed(bodies.halo(), own, wanted);
  of_band_ = narrowed(of_solid_, 1, wanted);
  for (int round = 0; round < rounds; ++round) of_round_[round] = narrowed(of_band_, round + 1, round + 1);
}

Scratch Extension::extend(Bodies& bodies, const VectorField& face_velocity) const {
  const Domain& domain = bodies.grid().domain();
  Scratch velocity = bodies.scratch(domain.dim);
  for (const Patch& patch : bodies.patches()) {
    for (int axis = 0; axis < domain.dim; ++axis) {
      for_each_cell(patch.inside.faces(axis), patch.layout, patch.on_grid,
                    [flow = face_velocity[axis].data(), u = velocity[patch.number][axis].data()](
                        Offset at, Offset face) { u[at] = flow[face]; });
    }
  }
  exchange(halo(bodies), velocity, domain.dim);
  if (is_identity_) return velocity;
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t n = 0; n < patches_.size(); ++n) {
      for (int axis = 0; axis < domain.dim; ++axis)
        plane_fit::apply(domain.dim, patches_[n].fits[round][axis], velocity[n][axis]);
    }
    exchange(of_round_[round], velocity, domain.dim);
  }
  for (int steps = 0; steps <= domain.dim; ++steps) {
    for (std::size_t n = 0; n < patches_.size(); ++n) {
      for (const Outlet& outlet : patches_[n].outlets[steps]) pass_divergence(domain, outlet, velocity[n]);
    }
    if (steps < domain.dim) exchange(of_band_, velocity, domain.dim);
  }
  return velocity;
}

void Extension::add_transposed(Bodies& bodies, Scratch& on_cells, VectorField& force) const {
  const Domain& domain = bodies.grid().domain();
  const int dim = domain.dim;
  bodies.exchange(on_cells, dim);
  Scratch on_faces = bodies.zeros(dim);
  for (const Patch& patch : bodies.patches()) {
    for (int axis = 0; axis < dim; ++axis) {
      for_each_cell(
          patch.inside.grown(1, dim).faces(axis), patch.layout,
          [s = patch.layout.stride(axis), cells = on_cells[patch.number][axis].data(),
           f = on_faces[patch.number][axis].data()](Offset at) { f[at] = 0.5 * (cells[at - s] + cells[at]); });
    }
  }
  if (!is_identity_) {
    for (int steps = dim; steps >= 0; --steps) {
      for (std::size_t n = 0; n < patches_.size(); ++n) {
        for (const Outlet& outlet : patches_[n].outlets[steps]) pass_divergence_transposed(domain, outlet, on_faces[n]);
      }
      if (steps > 0) exchange(of_band_, on_faces, dim);
    }
    for (const Patch& patch : bodies.patches()) {
      for_each_ghost_box(patch.owned, bodies.ghosts(), dim, [&](const Box& ghosts) {
        for (int axis = 0; axis < dim; ++axis) fill_cells(ghosts, on_faces[patch.number][axis], 0);
      });
    }
    for (int round = rounds - 1; round >= 0; --round) {
      for (std::size_t n = 0; n < patches_.size(); ++n) {
        for (int axis = 0; axis < dim; ++axis)
          plane_fit::apply_transposed(dim, patches_[n].fits[round][axis], on_faces[n][axis]);
      }
      add_ghosts_back(round > 0 ? of_band_ : of_solid_, on_faces, dim);  // the solid's own faces only collect
    }
    exchange(bodies.upper_faces(), on_faces, dim);
  }
  for (const Patch& patch : bodies.patches()) {
    if (patch.inside.empty()) continue;
    for (int axis = 0; axis < dim; ++axis) {
      for_each_cell(patch.inside.faces(axis), patch.layout, patch.on_grid,
                    [own_force = on_faces[patch.number][axis].data(), f = force[axis].data()](Offset at, Offset to) {
                      f[to] += own_force[at];
                    });
    }
  }
}

}  // namespace refmap::internal
