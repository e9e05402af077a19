#include "refmap/solid/composite.hpp"

#include "refmap/solid/composition.hpp"
#include "refmap/solid/element.hpp"
#include "refmap/solid/laws/fibres.hpp"
#include "refmap/solid/laws/laws.hpp"
#include "refmap/solid/material_faults.hpp"
#include "refmap/solid/relaxation.hpp"

namespace refmap::internal {
namespace {

template <int D>
struct Mixture {
  Bearing<D> bearing;
  Matrix<D> relaxing_stress{};
  double dissipated = 0;
  double stiffness = 0;

  [[nodiscard]] Matrix<D> whole_stress() const {
    Matrix<D> sum = bearing.stress;
    for_each_entry<D>([&](int i, int j) { sum[i][j] += relaxing_stress[i][j]; });
    return sum;
  }
};

template <int D>
class Mixer {
 public:
  Mixer(const Bodies& bodies, const Patch& patch, Interval interval)
      : bodies_(&bodies), patch_(&patch), interval_(interval), composition_(bodies, patch) {}

  [[nodiscard]] const std::optional<std::string>& fault() const { return fault_; }

  /// Calls `visit(element's cell, element, mixture)` where the weights are not zero.
  [[REFMAP_FLATTEN]] void for_each(const Field& weights, const auto& visit) {
    const Solid& solid = bodies_->solid_of(*patch_);
    const Corners<D> scale = Element<D>::scales(bodies_->grid().domain());
    const bool has_formulas = solid.most(
        [](const Substance& one) { return one.activity || one.shear_modulus.varies() || !one.fibres.empty(); });
    for_each_index(bodies_->elements(*patch_), [&](const Cell& cell) {
      const Offset at = patch_->layout.offset(cell);
      if (weights[at] == 0) return;
      const Element<D> element(pointers(patch_->displacement), at, patch_->layout.strides(), scale);
      const Vector position = has_formulas ? position_of_element(*bodies_, *patch_, cell, weights[at] < 1) : Vector{};
      Mixture<D> mixture;
      std::size_t branches = 0;
      for (std::size_t n = 0; const double share : composition_.of_element(at)) {
        const Substance& substance = solid.substance(n++);
        const Part part{substance, element, position, weights[at], share};
        if (share > 0) add_lasting(part, mixture);
        if (share > 0) add_branches(part, branches, at, mixture);
        branches += substance.relaxation.size();
      }
      visit(cell, element, mixture);
    });
  }

 private:
  /// A substance in an element.
  struct Part {
    const Substance& substance;
    const Element<D>& element;
    const Vector& position;
    double weight;
    double share;
  };

  /// Formulas need not hold in an element that their substance does not fill.
  void note(const Part& part, const char* what, const char* key, const char* reason) {
    if (part.weight * part.share == 1 && !fault_) fault_ = describe_fault(what, key, part.position, D, reason);
  }

  void add_lasting(const Part& part, Mixture<D>& mixture) {
    if (!part.substance.activity) return add_lasting(part, Passive{}, mixture);
    std::array<std::array<double, 6>, 2> changes{};
    Contracted rest{};
    for (int end = 0; end < 2; ++end) {
      const Contraction contraction(*part.substance.activity, part.position,
                                    end == 0 ? interval_.start : interval_.end);
      if (contraction.fault() == nullptr) changes[end] = contraction.change(D);
      if (contraction.fault() != nullptr) note(part, "activity", "active", contraction.fault());
      for (int n = 0; n < 6; ++n) (end == 0 ? rest.first : rest.last)[n] = &changes[end][n];
    }
    add_lasting(part, rest, mixture);
  }

  void add_lasting(const Part& part, const auto& rest, Mixture<D>& mixture) {
    double modulus = part.substance.shear_modulus.formula(part.position, 0);
    if (!(modulus > 0 && std::isfinite(modulus))) {
      note(part, "modulus", "shear_modulus", "it is not a positive number");
      modulus = part.substance.shear_modulus.least;
    }
    Bearing<D> own = with_law(part.substance.material, modulus,
                              [&](auto law) { return bear<D>(law, rest, part.element, 0, part.weight); });
    for (const Fibres& fibres : part.substance.fibres) modulus += add_fibres(part, fibres, rest, own);
    Bearing<D>& sum = mixture.bearing;
    for_each_entry<D>([&](int i, int j) { sum.stress[i][j] += part.share * own.stress[i][j]; });
    for (const auto member : {&Bearing<D>::energy, &Bearing<D>::hourglass_stiffness, &Bearing<D>::isotropic_slope,
                              &Bearing<D>::wave_modulus, &Bearing<D>::active_work})
      sum.*member += part.share * (own.*member);
    if (part.share >= 0.5) sum.share_of_limit = larger(sum.share_of_limit, own.share_of_limit);
    mixture.stiffness += part.share * modulus;
  }

  /// Returns the modulus that they add.
  double add_fibres(const Part& part, const Fibres& fibres, const auto& rest, Bearing<D>& bearing) {
    Vector direction{};
    for_each_axis<D>([&](int i) { direction[i] = fibres.direction[i](part.position, 0); });
    if (!std::isnormal(squared_norm(direction))) {
      if (!std::isfinite(squared_norm(direction))) note(part, "direction", "fibres", "it is not finite");
      return 0;  // as on the axis of fibres that wind round it
    }
    const Matrix<D>& gradient = part.element.gradient;
    const Matrix<D> elastic = rest.template elastic_part<D>(gradient, 0);
    const double map_det = Deformation<D>(elastic).map_det;
    const double w = part.weight * fading<D>(map_det, gradient, part.element.hourglass);
    const StretchedFibres<D> stretched(fibres, elastic, direction);
    Matrix<D> stress{};
    for_each_entry<D>([&](int i, int j) { bearing.stress[i][j] += stress[i][j] = w * stretched.stress(i, j); });
    bearing.energy += w * stretched.energy();
    bearing.isotropic_slope += w * stretched.energy();
    bearing.active_work += rest.template work<D>(stress, elastic, map_det, gradient, 0);
    const double modulus = smaller(2 * w, 1) * stretched.wave_modulus();
    bearing.wave_modulus += modulus;
    return modulus;
  }

  void add_branches(const Part& part, std::size_t number, Offset at, Mixture<D>& mixture) const {
    const double dt = interval_.end - interval_.start;
    const double w = part.weight * part.share;
    for (const Branch& branch : part.substance.relaxation) {
      const Strain<D> strain = inverse_strain_of<D>(*patch_, number++, at).inverse();
      const double modulus = w * branch.shear_modulus;
      const double kept = interval_.is_implicit ? std::exp(-0.5 * dt / branch.time) : 1;
      for_each_entry<D>([&](int i, int j) { mixture.relaxing_stress[i][j] += kept * modulus * strain.deviator(i, j); });
      mixture.bearing.energy += 0.5 * modulus * (strain.trace() - D);
      mixture.dissipated += 0.5 * modulus * strain.deviator_squared() * dt / branch.time;
      mixture.bearing.wave_modulus +=
          smaller(2 * part.weight, 1) * part.share * kept * modulus_over(branch, dt) * strain.max_stretch_squared();
    }
  }

  const Bodies* bodies_;
  const Patch* patch_;
  Interval interval_;
  Composition composition_;
  std::optional<std::string> fault_;
};

template <int D>
ElasticTotals add_force(const Bodies& bodies, Patch& patch, const Field& weights, Interval interval,
                        VectorField& force) {
  const Corners<D> scale = Element<D>::scales(bodies.grid().domain());
  const Strides stride = patch.layout.strides();
  Field& stiffness = patch.stiffness.value();
  stiffness.fill(0);
  ElasticTotals totals;
  Mixer<D> mixer(bodies, patch, interval);
  mixer.for_each(weights, [&](const Cell& cell, const Element<D>& element, const Mixture<D>& mixture) {
    const Offset at = patch.layout.offset(cell);
    const Bearing<D>& bearing = mixture.bearing;
    const Response<D> response = respond<D>(bearing, mixture.whole_stress(), element, scale);
    for_each_corner<D>([&](int corner) {
      const Offset to = at + corner_offset(corner, stride);
      stiffness[to] = larger(stiffness[to], mixture.stiffness);
      for_each_axis<D>([&](int i) {
        force[i][to] += response.force[i][corner];
        patch.slope[i][to] += response.slope[i][corner];
      });
    });
    if (!patch.owned.contains(cell)) return;
    totals.energy += bearing.energy;
    totals.active_work += bearing.active_work;
    totals.dissipated += mixture.dissipated;
    totals.wave_modulus = larger(totals.wave_modulus, bearing.wave_modulus);
    totals.stiffening = larger(totals.stiffening, bearing.wave_modulus / mixture.stiffness);
    if (mean_of<D>(corners_of<D>(patch.phi.data(), at, stride)) < -1)
      totals.share_of_limit = larger(totals.share_of_limit, bearing.share_of_limit);
  });
  totals.fault = mixer.fault();
  return totals;
}

}  // namespace

ElasticTotals add_composite_force(const Bodies& bodies, Patch& patch, const Field& weights, Interval interval,
                                  VectorField& force) {
  return with_dimension(bodies.grid().dim(),
                        [&](auto dim) { return add_force<dim>(bodies, patch, weights, interval, force); });
}

void for_each_stress(const Bodies& bodies, const Patch& patch, const Field& weights, double time,
                     const std::function<void(const Cell&, const Matrix<3>&)>& visit) {
  with_dimension(bodies.grid().dim(), [&](auto dim) {
    constexpr int dimension = dim;
    Mixer<dimension>(bodies, patch, {time, time})
        .for_each(weights, [&](const Cell& cell, const auto& /*element*/, const Mixture<dimension>& mixture) {
          const Matrix<dimension> stress = mixture.whole_stress();
          Matrix<3> padded{};
          for_each_entry<dimension>([&](int i, int j) { padded[i][j] = stress[i][j]; });
          visit(cell, padded);
        });
  });
}

}  // namespace refmap::internal
