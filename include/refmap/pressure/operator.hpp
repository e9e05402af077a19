// The matrix of the pressure equation, as PETSc sees it.
#pragma once

#include "refmap/grid/grid.hpp"
#include "refmap/parallel/shells.hpp"
#include "refmap/pressure/pockets.hpp"

namespace refmap::internal {

/// (A p)[cell] = Σ weight · (p[cell] − p[neighbour]) over the cell's faces. Those on a wall have no weight. Those
/// on an open side have twice the weight, as the p = 0 beyond them is half a cell away.
/// Vectors hold the owned cells, x fastest, as the DMDA's do.
class PressureOperator {
 public:
  /// Collective. A is −∇·(coefficient · aperture ∇p). The grid must outlive it.
  PressureOperator(const Grid& grid, double coefficient, const Openings& openings = {});
  PressureOperator(const PressureOperator&) = delete;
  PressureOperator& operator=(const PressureOperator&) = delete;
  PressureOperator(PressureOperator&&) = delete;
  PressureOperator& operator=(PressureOperator&&) = delete;
  ~PressureOperator() = default;

  /// The operator behind a `shell()`. This is how a preconditioner learns of the grid and the weights.
  [[nodiscard]] static PressureOperator& of(Mat shell);

  [[nodiscard]] const Grid& grid() const { return *grid_; }
  [[nodiscard]] const Openings& openings() const { return openings_; }
  [[nodiscard]] const Pockets& pockets() const { return pockets_; }
  /// Of the faces normal to each axis, where the density is the reference.
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// Of each face of the owned cells. They are stored from the first use on; a direct solve needs none.
  [[nodiscard]] const VectorField& face_weights();
  /// Collective. Makes A −∇·(coefficient · aperture · reference/ρ ∇p). The density's ghosts must be filled.
  void set_density(const Field& density, double reference);
  /// The matrix-free form.
  [[nodiscard]] Mat shell() const { return shell_.get(); }
  /// Collective. The same matrix with its entries stored, for PETSc's own preconditioners. A closed cell has a row
  /// of the identity.
  [[nodiscard]] MatHandle assemble();
  /// Makes a KSP on the shell keep the null space out of its iterates.
  void declare_null_space();

 private:
  static PetscErrorCode multiply(Mat shell, Vec x, Vec y);
  void apply(const double* p, double* result);
  void set_side_weights(const Field* density, double reference);

  const Grid* grid_;
  Openings openings_;
  Pockets pockets_;
  Vector weights_{};
  VectorField face_weights_;
  Field ghosted_;  // empty until the first product; a direct solve needs none
  MatHandle shell_;
};

}  // namespace refmap::internal
