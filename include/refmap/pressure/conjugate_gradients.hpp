// Conjugate gradients, fused with the operator and the multigrid cycle.
#pragma once

#include "refmap/pressure/multigrid/multigrid.hpp"
#include "refmap/pressure/pockets.hpp"

namespace refmap::internal {

/// It works on the fields where they lie, in three passes and two global sums per iteration. The residual, the
/// direction and p are in double precision. Nothing is carried from one solve to the next.
class ConjugateGradients {
 public:
  /// The grid and the pockets must outlive it.
  ConjugateGradients(const Grid& grid, const Openings& openings, const Pockets& pockets);

  /// To be called when the weights have changed. The coarse grids' are kept until then.
  void forget_weights() { has_weights_ = false; }

  /// Collective. Solves A p = scale · f, with A made of the face weights of a `PressureOperator`, until the norm of the
  /// residual is at most `tolerance`, or `round_off` times that of the right-hand side. In a plain box the mean
  /// of f is ignored, and p has none. Otherwise the caller projects f before, and p after.
  int solve(const VectorField& weights, double scale, const Field& f, Field& p, double tolerance, double round_off);

 private:
  /// Of the residual. The norm is taken without the mean, which counts as zero except in a plain box.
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
  Openings openings_;
  const Pockets* pockets_;
  double cells_;
  bool has_weights_ = false;
  Multigrid multigrid_;
  Field residual_;
  Field direction_;
};

}  // namespace refmap::internal
