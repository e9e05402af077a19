#include "refmap/flow/density.hpp"

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

void relax_density(const Grid& grid, double pull, const Field& target, const Field& density,
                   const VectorField& velocity, Field& new_density, VectorField& new_velocity) {
  with_dimension(grid.dim(), [&](auto dim) {
    constexpr int dimension = dim;
    const double share =
        pull * 0.96 / (2 * dimension);  // of a cell's mass, at most, through each face: ρ stays positive
    for_each_cell(grid.owned(), grid.layout(),
                  [share, stride = grid.layout().strides(), goal = target.data(), rho = density.data(),
                   u = pointers(velocity), new_rho = new_density.data(), new_u = pointers(new_velocity)](Offset at) {
                    double mass = rho[at];
                    std::array<double, dimension> momentum{};  // relative to this cell's velocity
                    const auto take_from = [&](Offset next) {
                      const double excess = share * ((rho[next] * goal[at]) - (rho[at] * goal[next]));
                      const double product = rho[at] * rho[next];
                      const double per_product = excess / ((goal[at] + goal[next]) * product);
                      const double inflow = per_product * product;
                      mass += inflow;
                      // The mean velocity of the two cells takes no energy. It yields to the giver's as the mass that
                      // moves nears a cell's own, where it would be unstable.
                      const double central =
                          0.5 * larger(1 - (dimension * std::abs(per_product) * (rho[at] + rho[next])), 0);
                      const double carried = inflow * (inflow > 0 ? 1 - central : central);
                      for_each_axis<dimension>([&](int i) { momentum[i] += carried * (u[i][next] - u[i][at]); });
                    };
                    for_each_axis<dimension>([&](int axis) {
                      take_from(at - stride[axis]);
                      take_from(at + stride[axis]);
                    });
                    new_rho[at] = mass;
                    const double inverse = 1 / mass;
                    for_each_axis<dimension>([&](int i) { new_u[i][at] = u[i][at] + (momentum[i] * inverse); });
                  });
  });
}

}  // namespace refmap::internal
