#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal::plane_fit {

[[REFMAP_FLATTEN]] void apply(int dim, std::span<const PlaneFit> fits, Field& field) {
  with_dimension(dim, [&](auto d) {
    for (const PlaneFit& fit : fits) field[fit.cell] = fitted<d, 1>(fit, &field)[0];
  });
}

[[REFMAP_FLATTEN]] void apply_transposed(int dim, std::span<const PlaneFit> fits, Field& field) {
  double* values = field.data();
  with_dimension(dim, [&](auto d) {
    for (const PlaneFit& fit : fits) {
      const double value = std::exchange(values[fit.cell], 0);
      for_each_weighted_row<d>(fit, field.layout().strides(), [&](Offset first, const Quad& weights, double fifth) {
        Quad four;
        load(values + first, four);
        four += weights * value;
        std::memcpy(values + first, &four, sizeof(four));
        values[first + 4] += fifth * value;
      });
    }
  });
}

}  // namespace refmap::internal::plane_fit
