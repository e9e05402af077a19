// Copies boxes of cells between ranks. Halos, bodies' ghosts and transposes are all made of this.
#pragma once

#include <mpi.h>

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "refmap/grid/field.hpp"
#include "refmap/grid/partition.hpp"

namespace refmap::internal {

/// A box of cells that is sent to, or received from, another rank or this one.
struct Transfer {
  int peer = 0;
  std::array<int, 5> key{};                    ///< Equal at both ends. It orders the boxes within a message.
  int block = 0;                               ///< Which of this rank's blocks of fields holds the box.
  Box box;                                     ///< In that block's indices.
  int round = 0;                               ///< A later round can pass on what an earlier one has brought.
  std::optional<int> field{};                  ///< If only one field goes.
  std::optional<std::vector<Offset>> picks{};  ///< If only these of the box's cells go.

  [[nodiscard]] std::int64_t cells() const { return picks ? std::ssize(*picks) : box.count(); }
  /// Keeps the cells for which `is_wanted(offset)`.
  void pick(const Layout& layout, const auto& is_wanted) {
    if (picks) {
      std::erase_if(*picks, std::not_fn(is_wanted));
      return;
    }
    picks.emplace();
    for_each_index(box, [&](const Cell& cell) {
      if (is_wanted(layout.offset(cell))) picks->push_back(layout.offset(cell));
    });
  }
};

/// In each round, one message to each peer carries all boxes and all fields.
class Exchange {
 public:
  /// Gives a block's field by its number.
  using FieldOf = std::function<FieldView(int block, int field)>;

  /// Work for the time that the messages travel. It must not communicate, nor touch what is received.
  using Meanwhile = std::function<void()>;

  Exchange() = default;
  Exchange(MPI_Comm comm, std::vector<Transfer> sends, std::vector<Transfer> receives);

  [[nodiscard]] bool empty() const { return sends_.empty() && receives_.empty(); }
  /// The same with less in each transfer. Its two ends must be narrowed alike.
  [[nodiscard]] Exchange narrowed(const std::function<void(Transfer&)>& narrow) const;

  void copy(int field_count, const FieldOf& source, const FieldOf& target) const;
  /// The same the other way.
  void copy_back(int field_count, const FieldOf& target, const FieldOf& source) const;
  /// The transpose of `copy`: what stands in the received boxes is taken out, and added to the sent ones.
  void add_back(int field_count, const FieldOf& fields) const;

  /// For a single block.
  void copy(std::span<Field* const> fields, const Meanwhile& meanwhile = {}) const;
  void copy(FieldView source, FieldView target) const;
  void copy_back(FieldView target, FieldView source) const;

 private:
  using Transfers = std::span<const Transfer>;
  template <class Store>
  void run(Transfers out, Transfers in, int field_count, const FieldOf& source, const FieldOf& target, Store store,
           const Meanwhile& meanwhile = {}) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int self_ = 0;
  int rounds_ = 1;
  std::vector<Transfer> sends_;
  std::vector<Transfer> receives_;
  /// Kept for their memory. Copies share them.
  std::shared_ptr<std::array<std::vector<double>, 2>> buffers_ = std::make_shared<std::array<std::vector<double>, 2>>();
};

/// Which ghosts a halo fills. Either way, messages go only to the neighbours along the axes.
enum class Ghosts : std::uint8_t {
  all,          ///< The axes take turns, and so pass the corners on.
  along_axes,   ///< No corners, in one round.
  upper_faces,  ///< Field i only, and only just above the block along axis i.
};

/// Collects the transfers of halos.
class HaloPlan {
 public:
  /// What a tile holds; empty if it takes no part.
  using PieceOf = std::function<Box(const Cell& tile)>;
  /// The same for a tile on all ranks, and different for all tiles that a rank meets.
  using NameOf = std::function<std::array<int, 4>(const Cell& tile)>;

  HaloPlan(const Partition& partition, int width, Ghosts ghosts)
      : partition_(&partition), width_(width), ghosts_(ghosts) {}
  void add(int block, const Cell& tile, const PieceOf& piece_of, const NameOf& name_of);
  [[nodiscard]] Exchange finish(MPI_Comm comm) && { return {comm, std::move(sends_), std::move(receives_)}; }

 private:
  const Partition* partition_;
  int width_;
  Ghosts ghosts_;
  std::vector<Transfer> sends_;
  std::vector<Transfer> receives_;
};

/// Fills `width` ghost cells around each block, across cuts and periodic sides.
[[nodiscard]] Exchange make_halo(MPI_Comm comm, const Partition& partition, int width, Ghosts ghosts = Ghosts::all);

/// Moves a field from one set of boxes to another; each list has one box per rank.
[[nodiscard]] Exchange make_redistribution(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to);

/// The offsets −1, 0, 1 along the first `dim` axes.
[[nodiscard]] inline Box neighborhood(int dim) { return Box{{0, 0, 0}, {1, 1, 1}}.grown(1, dim); }

}  // namespace refmap::internal
