// Copies boxes of cells between ranks. Halos, bodies' ghosts and transposes are all made of this.
#pragma once

#include <mpi.h>

#include <functional>
#include <initializer_list>
#include <span>
#include <vector>

#include "refmap/grid/field.hpp"
#include "refmap/grid/partition.hpp"

namespace refmap::internal {

/// A box of cells that is sent to, or received from, another rank or this one.
struct Transfer {
  int peer = 0;
  std::array<int, 5> key{};  ///< Equal at both ends. It orders the boxes within a message.
  int block = 0;             ///< Which of this rank's blocks of fields holds the box.
  Box box;                   ///< In that block's indices.
};

/// One message to each peer carries all boxes and all fields.
class Exchange {
 public:
  /// Gives a block's field by its number.
  using FieldOf = std::function<FieldView(int block, int field)>;

  /// Work for the time that the messages travel. It must not communicate, nor touch what is received.
  using Meanwhile = std::function<void()>;

  Exchange() = default;
  Exchange(MPI_Comm comm, std::vector<Transfer> sends, std::vector<Transfer> receives);

  void copy(int field_count, const FieldOf& source, const FieldOf& target) const;
  /// The transpose of `copy`: what stands in the received boxes is added to the sent ones.
  void add_back(int field_count, const FieldOf& fields) const;

  /// For a single block.
  void copy(std::span<Field* const> fields, const Meanwhile& meanwhile = {}) const;
  void copy(FieldView source, FieldView target) const;
  /// The same the other way.
  void copy_back(FieldView target, FieldView source) const;

 private:
  /// The transfers of one direction, by peer.
  struct Route {
    std::vector<Transfer> local;
    std::vector<Transfer> remote;
    std::vector<std::pair<int, std::int64_t>> cells_by_peer;
  };
  [[nodiscard]] Route make_route(std::vector<Transfer> transfers) const;
  template <class Store>
  void run(const Route& out, const Route& in, int field_count, const FieldOf& source, const FieldOf& target,
           Store store, const Meanwhile& meanwhile = {}) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  Route sends_;
  Route receives_;
  mutable std::array<std::vector<double>, 2> buffers_;  // of the two routes, kept for their memory
};

/// Fills `width` ghost cells around each block, corners too, across cuts and periodic sides.
[[nodiscard]] Exchange make_halo(MPI_Comm comm, const Partition& partition, int width);

/// Moves a field from one set of boxes to another; each list has one box per rank.
[[nodiscard]] Exchange make_redistribution(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to);

/// The offsets −1, 0, 1 along the first `dim` axes.
[[nodiscard]] inline Box neighborhood(int dim) { return Box{{0, 0, 0}, {1, 1, 1}}.grown(1, dim); }

}  // namespace refmap::internal
