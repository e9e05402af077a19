// Small conveniences over MPI.
#pragma once

#include <mpi.h>

#include <array>
#include <span>
#include <string>
#include <vector>

namespace refmap::internal {

[[nodiscard]] int rank_of(MPI_Comm comm);
[[nodiscard]] int size_of(MPI_Comm comm);

[[nodiscard]] double global_sum(MPI_Comm comm, double value);
[[nodiscard]] double global_max(MPI_Comm comm, double value);
void global_sum(MPI_Comm comm, std::span<double> values);
void broadcast(MPI_Comm comm, std::string& text, int root = 0);

/// A few numbers for a rank that does not expect them.
struct Note {
  int rank = 0;
  std::array<int, 7> numbers{};
};

/// Sums some numbers and takes the maximum of others over all ranks, in one message.
class Reduction {
 public:
  Reduction(std::size_t sum_count, std::size_t max_count);

  /// Sets the sums to zero and the maxima to minus infinity.
  void reset();
  [[nodiscard]] std::span<double> sums() { return std::span(values_).subspan(1, sum_count_); }
  [[nodiscard]] std::span<double> maxima() { return std::span(values_).subspan(1 + sum_count_); }
  /// Also delivers the notes to other ranks, and returns those for this one, in any order. A rank joins the reduction
  /// once its notes have arrived, so its end shows that all have (Hoefler, Siebert & Lumsdaine 2010).
  std::vector<Note> run(MPI_Comm comm, std::span<const Note> notes = {});

 private:
  std::size_t sum_count_;
  std::vector<double> values_;  // the number of sums, the sums, the maxima
};

}  // namespace refmap::internal
