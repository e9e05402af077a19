// Many tridiagonal systems with constant coefficients, solved side by side and shared among ranks.
#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "refmap/grid/exchange.hpp"
#include "refmap/pressure/openings.hpp"

namespace refmap::internal {

/// The ranks that hold the rows of the same columns, from the bottom up. Each has at least one row.
struct Chain {
  MPI_Comm comm = MPI_COMM_NULL;
  std::vector<int> ranks;
  std::vector<int> cuts;  ///< The first row of each, and then the number of rows.
  int self = 0;           ///< This rank's place in `ranks`.
};

/// Solves (2 + λ) p[j] − p[j−1] − p[j+1] = scale · g[j] down each column of a row-major array, with periodic or
/// mirrored ends. The mirror image beyond an open end has the opposite sign. Each column has its own λ > 0. The first
/// may have λ = 0: there the means of g and p are dropped, unless an end is open.
///
/// It works row by row, so that the caller can make each row, and use it, while it is in cache. `values` holds this
/// rank's rows, which are counted from zero.
class TridiagonalColumns {
 public:
  TridiagonalColumns() = default;
  TridiagonalColumns(std::span<const double> lambdas, Chain chain, bool periodic, OpenEnds open, double scale);

  /// First, for each row of g from the bottom up. It overwrites the row.
  void eliminate(double* values, Offset row) const;
  /// Then once. Collective along the chain.
  void join(double* values);
  /// Last, for each row from the top down. Returns that row of p, which lasts until the next call.
  [[nodiscard]] const double* substitute(const double* values, Offset row);

 private:
  /// Where two adjacent runs of rows merge. The ranks of a run share its columns.
  struct Joint {
    Exchange gather;
    Field both;  ///< For this rank's columns: the upward and downward carries of the lower run, and then of the upper.
    std::vector<double> lower_decay;  ///< r^rows
    std::vector<double> upper_decay;
  };

  [[nodiscard]] std::vector<double> decay_over(int rows, const Box& columns) const;
  [[nodiscard]] Box carries_of(int link, int span) const;
  [[nodiscard]] Joint make_joint(int span) const;
  void sum_own_rows(const double* values);
  void merge(std::size_t level);
  void close_ends();
  void split(std::size_t level);
  void take_in_carries(double* values);

  Chain chain_;
  Offset columns_ = 0;
  int rows_ = 0;
  bool periodic_ = false;
  OpenEnds open_{};
  bool singular_ = false;
  double scale_ = 1;
  std::vector<double> ratio_;        // r < 1, with r + 1/r = 2 + λ
  std::vector<double> own_decay_;    // r^(this rank's rows)
  std::vector<double> whole_decay_;  // rⁿ, for this rank's columns after the last joint
  std::vector<double> images_;       // 1 / (1 ∓ r^period), for those too: the sum over all repetitions of the column
  std::vector<int> reach_;           // of each strip of columns: the rows after which rᵏ is negligible
  std::vector<Joint> joints_;
  std::vector<Field> carries_;  // before each joint and after the last: a row of upward carries, and one of downward
  Field singular_column_;  // that with λ = 0, from this rank's first row on. The first rank of a run has all of the run
};

}  // namespace refmap::internal
