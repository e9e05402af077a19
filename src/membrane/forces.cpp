// The membranes' forces, and their way to the flow.
#include "refmap/geometry/vectors.hpp"
#include "refmap/membrane/constants.hpp"
#include "refmap/membrane/filling.hpp"
#include "refmap/membrane/membranes.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {
namespace {

using Values = Windows::Values;

/// Adds `weight` times each vertex's area to the cells.
template <int D>
[[REFMAP_FLATTEN]] void spread_area(const SplineFrame& frame, const Sheet& sheet, const Capsule& capsule, double weight,
                                    Values& cells) {
  for (std::size_t v = 0; v < capsule.positions.size(); ++v) {
    Spline<D>(frame, capsule.positions[v])
        .for_each_center([&, area = weight * sheet.areas()[v]](Offset at, double share) { cells[at] += share * area; });
  }
}

/// What the windows know of the things that repel. Each is empty if the case has none.
struct Surroundings {
  Values to_solids;
  Values to_obstacles;
  Values of_others;  ///< Σ√G·area per volume, of the other membranes.
};

/// Finds the forces of contact on one capsule, and spreads all its forces.
template <int D>
class Spreader {
 public:
  Spreader(const Case& setup, const SplineFrame& frame, const Surroundings& around, double modulus,
           std::array<Values, 3>& faces, BodyReport& report)
      : setup_(&setup),
        frame_(frame),
        around_(&around),
        modulus_(modulus),
        h_(setup.domain.min_spacing()),
        volume_(setup.domain.cell_volume()),
        faces_(&faces),
        report_(&report) {}

  [[REFMAP_FLATTEN]] void add_vertex(const Vector& point, double area, Vector force) {
    const Spline<D> spline(frame_, point);
    for (int n = 0; n < 2 * D; ++n) force = plus(force, from_side(n, point, area));
    if (!around_->to_obstacles.empty()) force = plus(force, from_obstacles(spline, point, area));
    if (!around_->to_solids.empty()) force = plus(force, from_solids(spline, point, area));
    if (!around_->of_others.empty()) force = plus(force, from_others(spline, area));
    spread(spline, force);
  }

 private:
  void spread(const Spline<D>& spline, const Vector& force) {
    for_each_axis<D>([&](int i) {
      spline.for_each_face(
          i, [&, density = force[i] / volume_](Offset at, double weight) { (*faces_)[i][at] += weight * density; });
    });
  }

  /// The force across a gap of so many cells. It reports the energy.
  double repulsion(double gap, double area) {
    const double pressed = smaller(1 - (gap / chosen::membrane_gap), 1);
    const double force = chosen::membrane_repulsion * modulus_ * area * square(pressed) / h_;
    report_->stored_energy += force * pressed * chosen::membrane_gap * h_ / 3;
    return force;
  }

  [[nodiscard]] Vector gradient(const Spline<D>& spline, const Values& values) const {
    Vector slope{};
    for_each_axis<D>([&](int i) { slope[i] = spline.slope(values.data(), i) * frame_.inverse_h[i]; });
    return slope;
  }

  void react(Reaction::On on, std::size_t index, const Vector& point, const Vector& force) const {
    if (report_->on_reaction)
      report_->react({on, index, 0, cells_around(setup_->domain, point, 0.5).lo, scaled(-1 / volume_, force)});
  }

  Vector from_side(int side, const Vector& point, double area) {
    const int axis = side / 2;
    const Domain& domain = setup_->domain;
    const double gap =
        (side % 2 == 0 ? point[axis] - domain.lower[axis] : domain.upper[axis] - point[axis]) * frame_.inverse_h[axis];
    if (gap >= chosen::membrane_gap || domain.periodic[axis] || !setup_->sides[axis][side % 2].repels) return {};
    const Vector force = scaled((side % 2 == 0 ? 1 : -1) * repulsion(gap, area), unit_vector(axis));
    react(Reaction::On::side, side, point, force);
    return force;
  }

  Vector from_obstacles(const Spline<D>& spline, const Vector& point, double area) {
    const double gap = spline.value(around_->to_obstacles.data());
    if (gap >= chosen::membrane_gap) return {};
    const std::vector<Obstacle>& all = setup_->obstacles;
    const auto nearest = std::ranges::min_element(
        all, {}, [&](const Obstacle& one) { return all.size() > 1 ? one.shape->level(point) : 0; });
    if (!nearest->repels) return {};
    const Vector force = scaled(repulsion(gap, area) * h_, gradient(spline, around_->to_obstacles));
    react(Reaction::On::obstacle, nearest - all.begin(), point, force);
    return force;
  }

  /// The solid bears it a cell below its surface.
  Vector from_solids(const Spline<D>& spline, const Vector& point, double area) {
    const double gap = spline.value(around_->to_solids.data());
    if (gap >= chosen::membrane_gap) return {};
    const Vector normal = scaled(h_, gradient(spline, around_->to_solids));
    const Vector force = scaled(repulsion(gap, area), normal);
    const Vector arm = scaled((larger(gap, 0) + 1) * h_, normal);
    spread(Spline<D>(frame_, minus(point, arm)), scaled(-1, force));
    for_each_axis<D>([&](int i) { report_->surface_stress[i] = moved(report_->surface_stress[i], -force[i], arm); });
    return force;
  }

  /// The density is spread and read by the same weights, and its differences are central. So the forces cancel in
  /// pairs.
  Vector from_others(const Spline<D>& spline, double area) {
    const double charge = chosen::mutual_repulsion * h_ * std::sqrt(modulus_) * area;
    const Vector slope = gradient(spline, around_->of_others);
    report_->stored_energy += 0.5 * charge * spline.value(around_->of_others.data());
    return scaled(-charge, slope);
  }

  const Case* setup_;
  SplineFrame frame_;
  const Surroundings* around_;
  double modulus_;
  double h_;
  double volume_;
  std::array<Values, 3>* faces_;
  BodyReport* report_;
};

}  // namespace

double equivalent_modulus(const Domain& domain, double wave_modulus, double bending_modulus) {
  const double h = domain.min_spacing();
  return ((chosen::sheet_stiffness * wave_modulus) + (chosen::bending_stiffness * bending_modulus / (h * h))) / h;
}

MembraneReport Membranes::add_force(const Field& to_solids, VectorField& force, BodyReport& shared) {
  MembraneReport report;
  if (empty()) return report;
  const PhaseTimer timer(Phase::forces);
  const Domain& domain = grid_->domain();
  Surroundings around;
  if (!to_solids.empty()) around.to_solids = windows_->read(to_solids);
  if (!boundary_->obstacles().empty()) around.to_obstacles = windows_->read(boundary_->obstacles().distance);
  if (sheets_.size() > 1) {
    Values own = windows_->filled(0);
    for (std::size_t n = 0; n < capsules_.size(); ++n) {
      const int number = capsules_[n].number;
      const double weight = std::sqrt(setup_->membranes[number].material.shear_modulus) / domain.cell_volume();
      with_dimension(domain.dim,
                     [&](auto dim) { spread_area<dim>(frame(n), sheet(number), capsules_[n], weight, own); });
    }
    around.of_others = windows_->read((*summed(own))[0]);
    std::ranges::transform(around.of_others, own, around.of_others.begin(), std::minus());
  }

  std::array<Values, 3> faces;
  for (int axis = 0; axis < domain.dim; ++axis) faces[axis] = windows_->filled(0);
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    Capsule& capsule = capsules_[n];
    const MembraneMaterial& material = setup_->membranes[capsule.number].material;
    const Sheet& own = sheet(capsule.number);
    std::vector<Vector> forces(capsule.positions.size());
    const SheetTotals totals = own.add_forces(material, capsule.positions, forces);
    capsule.energy = totals.energy;
    capsule.wave_modulus = totals.wave_modulus;
    report.energy += totals.energy;
    report.stiffness =
        std::max(report.stiffness, equivalent_modulus(domain, totals.wave_modulus, material.bending_modulus));
    report.tension =
        std::max(report.tension, totals.tension + material.shear_modulus +
                                     (equivalent_modulus(domain, 0, material.bending_modulus) * domain.min_spacing()));
    with_dimension(domain.dim, [&](auto dim) {
      Spreader<dim> spreader(*setup_, frame(n), around, material.shear_modulus, faces, shared);
      for (std::size_t v = 0; v < forces.size(); ++v)
        spreader.add_vertex(capsule.positions[v], own.areas()[v], forces[v]);
    });
    for (std::size_t v = 0; v < forces.size(); ++v) {
      for (int i = 0; i < domain.dim; ++i)
        shared.surface_stress[i] =
            moved(shared.surface_stress[i], -forces[v][i], minus(capsule.positions[v], capsule.positions[0]));
    }
  }

  Scratch sums = workspace_->take(grid_->layout(), domain.dim);
  for (int axis = 0; axis < domain.dim; ++axis) {
    (*sums)[axis].fill(0);
    windows_->combine(MPI_SUM, faces[axis], (*sums)[axis]);
  }
  Field none;
  grid_->exchange({(*sums).data(), &(*sums)[1], domain.dim == 3 ? &(*sums)[2] : &none});
  for (int axis = 0; axis < domain.dim; ++axis) {
    for_each_cell(grid_->owned().faces(axis), grid_->layout(),
                  [from = (*sums)[axis].data(), f = force[axis].data()](Offset at) { f[at] += from[at]; });
  }
  return report;
}

double Membranes::add_stiffness(double dt, double least_viscosity, Resistance& resistance) const {
  if (empty()) return 1;
  const Domain& domain = grid_->domain();
  Values viscosities = windows_->filled(0);
  double sluggishness = 1;
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    const Sheet& own = sheet(capsules_[n].number);
    const double of_surface = chosen::sheet_viscosity * capsules_[n].wave_modulus * dt;
    with_dimension(domain.dim, [&](auto dim) {
      spread_area<dim>(frame(n), own, capsules_[n], of_surface / domain.cell_volume(), viscosities);
    });
    sluggishness = std::max(sluggishness, of_surface / (least_viscosity * own.radius()));
  }
  const Scratch sum = summed(viscosities);
  for_each_pair(domain.dim, [&](int i, int j) {
    for_each_cell(grid_->owned().grown(1, domain.dim), grid_->layout(),
                  [s = i == j ? 0 : grid_->layout().stride(i), t = i == j ? 0 : grid_->layout().stride(j),
                   mu = (*sum)[0].data(), out = resistance.viscosity(i, j).data()](Offset at) {
                    out[at] += 0.25 * ((mu[at] + mu[at - s]) + (mu[at - t] + mu[at - s - t]));
                  });
  });
  return sluggishness;
}

}  // namespace refmap::internal
