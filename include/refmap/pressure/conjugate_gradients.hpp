// Conjugate gradients, fused with the operator and the multigrid cycle.
#pragma once

#include "refmap/pressure/multigrid.hpp"

namespace refmap::internal {

/// It works on the fields where they lie, in three passes and two global sums per iteration. The residual, the
/// direction and p are in double precision. Nothing is carried from one solve to the next.
class ConjugateGradients {
 public:
  /// The grid must outlive it.
  explicit ConjugateGradients(const Grid& grid);

  /// Collective. Solves A p = scale · f, with A made of the face weights of a `PressureOperator`, until the norm of the
  /// residual is at most `tolerance`, or `round_off` times that of the right-hand side. The rest is as in
  /// `PressureSolver::solve`.
  int solve(const VectorField& weights, double scale, const Field& f, Field& p, double tolerance, double round_off);

 private:
  /// Of the residual. The norm is taken without the mean.
  struct Size {
    double mean;
    double norm;
  };
  /// Inner products with z, the cycle's answer to the residual r; d is the last direction.
  struct Products {
    double z_r;
    double z_a_z;
    double z_a_d;
  };

  [[nodiscard]] Size size_from(std::array<double, 2> sum_and_squares) const;
  Size start(const VectorField& weights, double scale, const Field& f, double mean, Field& p);
  Products precondition();
  void turn_direction(double beta);
  Size advance(const VectorField& weights, double alpha, double mean, double unit, Field& p);
  int iterate(const VectorField& weights, Size size, double tolerance, Field& p);

  const Grid* grid_;
  double cells_;
  Multigrid multigrid_;
  Field residual_;
  Field direction_;
};

}  // namespace refmap::internal
