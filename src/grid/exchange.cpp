#include "refmap/grid/exchange.hpp"

#include <limits>
#include <tuple>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

constexpr int exchange_tag = 17;

/// Calls `store(to, from)` for each cell of a box of the size `extent`; the pointers are at its first cell.
template <class Store>
void move_box(Cell extent, const double* from, const Strides& from_strides, double* to, const Strides& to_strides,
              Store store) {
  const int length = extent[0];
  for (int k = 0; k < extent[2]; ++k) {
    const double* source = from + (k * from_strides[2]);
    double* target = to + (k * to_strides[2]);
    if (length <= ghost_width) {  // a halo across x: rows too short for a vector loop
      for (int i = 0; i < length; ++i) {
        for (int j = 0; j < extent[1]; ++j) store(target[i + (j * to_strides[1])], source[i + (j * from_strides[1])]);
      }
      continue;
    }
    for (int j = 0; j < extent[1]; ++j) {
      REFMAP_INDEPENDENT_ITERATIONS
      for (int i = 0; i < length; ++i) store(target[i + (j * to_strides[1])], source[i + (j * from_strides[1])]);
    }
  }
}

/// The cells of a transfer in a field, or in a message.
struct Cells {
  double* first;
  Strides strides;
  const Offset* picks;  ///< Null in a message, where they follow each other.

  Cells(const Transfer& transfer, FieldView field)
      : first(transfer.picks ? field.data() : &field(transfer.box.lo)),
        strides(field.layout().strides()),
        picks(transfer.picks ? transfer.picks->data() : nullptr) {}
  Cells(const Transfer& transfer, double* message)
      : first(message), strides(Layout(transfer.box).strides()), picks(nullptr) {}

  [[nodiscard]] double& picked(Offset n) const { return first[picks != nullptr ? picks[n] : n]; }
};

template <class Store>
void move_cells(const Transfer& transfer, const Cells& from, const Cells& to, Store store) {
  if (!transfer.picks)
    return move_box(transfer.box.hi - transfer.box.lo, from.first, from.strides, to.first, to.strides, store);
  for (Offset n = 0; n < transfer.cells(); ++n) store(to.picked(n), from.picked(n));
}

void for_each_field(const Transfer& transfer, int count, const auto& visit) {
  for (int number = transfer.field.value_or(0); number <= transfer.field.value_or(count - 1); ++number) visit(number);
}

/// Calls `visit(peer, the values in its message)` for each other rank.
void for_each_peer(std::span<const Transfer> transfers, int self, int field_count, const auto& visit) {
  std::int64_t values = 0;
  for (auto one = transfers.begin(); one != transfers.end(); ++one) {
    if (one->peer == self) continue;
    values += one->cells() * (one->field ? 1 : field_count);
    if (one + 1 == transfers.end() || one[1].peer != one->peer) visit(one->peer, std::exchange(values, 0));
  }
}

std::span<const Transfer> in_round(const std::vector<Transfer>& transfers, int round) {
  return std::ranges::equal_range(transfers, round, {}, &Transfer::round);
}

constexpr auto assign = [](double& to, double from) { to = from; };

}  // namespace

Exchange::Exchange(MPI_Comm comm, std::vector<Transfer> sends, std::vector<Transfer> receives)
    : comm_(comm), self_(rank_of(comm)), sends_(std::move(sends)), receives_(std::move(receives)) {
  for (std::vector<Transfer>* transfers : {&sends_, &receives_}) {
    std::erase_if(*transfers, [](const Transfer& transfer) { return transfer.cells() == 0; });
    std::ranges::sort(*transfers, {}, [](const Transfer& one) { return std::tie(one.round, one.peer, one.key); });
    if (!transfers->empty()) rounds_ = std::max(rounds_, transfers->back().round + 1);
  }
}

Exchange Exchange::narrowed(const std::function<void(Transfer&)>& narrow) const {
  Exchange part = *this;
  for (std::vector<Transfer>* transfers : {&part.sends_, &part.receives_}) {
    std::ranges::for_each(*transfers, narrow);
    std::erase_if(*transfers, [](const Transfer& transfer) { return transfer.cells() == 0; });
  }
  return part;
}

template <class Store>
void Exchange::run(Transfers out, Transfers in, int field_count, const FieldOf& source, const FieldOf& target,
                   Store store, const Meanwhile& meanwhile) const {
  const auto room_for = [&](Transfers transfers, std::vector<double>& buffer) {
    std::size_t size = 0;
    for_each_peer(transfers, self_, field_count, [&](int, std::int64_t values) { size += values; });
    if (buffer.size() < size) buffer.resize(size);
    return buffer.data();
  };
  std::vector<MPI_Request> requests;
  const auto start_messages = [&](Transfers transfers, double* data, auto start) {
    constexpr std::int64_t longest = std::numeric_limits<int>::max() / sizeof(double);
    for_each_peer(transfers, self_, field_count, [&](int peer, std::int64_t values) {
      for (std::int64_t done = 0; done < values; done += longest) {
        start(data + done, static_cast<int>(std::min(values - done, longest)), MPI_DOUBLE, peer, exchange_tag, comm_,
              &requests.emplace_back());
      }
      data += values;
    });
  };
  const auto for_each_packed = [&](Transfers transfers, double* packed, const auto& visit) {
    for (const Transfer& transfer : transfers) {
      if (transfer.peer == self_) continue;
      for_each_field(transfer, field_count, [&](int number) {
        visit(transfer, number, Cells(transfer, packed));
        packed += transfer.cells();
      });
    }
  };

  double* incoming = room_for(in, (*buffers_)[0]);
  double* outgoing = room_for(out, (*buffers_)[1]);
  start_messages(in, incoming, MPI_Irecv);
  for_each_packed(out, outgoing, [&](const Transfer& transfer, int number, const Cells& packed) {
    move_cells(transfer, {transfer, source(transfer.block, number)}, packed, assign);
  });
  start_messages(out, outgoing, MPI_Isend);

  auto to = std::ranges::find(in, self_, &Transfer::peer);
  for (const Transfer& from : std::ranges::equal_range(out, self_, {}, &Transfer::peer)) {
    for_each_field(from, field_count, [&](int number) {
      move_cells(from, {from, source(from.block, number)}, {*to, target(to->block, number)}, store);
    });
    ++to;
  }

  if (meanwhile) meanwhile();
  if (requests.empty()) return;
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  for_each_packed(in, incoming, [&](const Transfer& transfer, int number, const Cells& packed) {
    move_cells(transfer, packed, {transfer, target(transfer.block, number)}, store);
  });
}

void Exchange::copy(int field_count, const FieldOf& source, const FieldOf& target) const {
  for (int round = 0; round < rounds_; ++round)
    run(in_round(sends_, round), in_round(receives_, round), field_count, source, target, assign);
}

void Exchange::copy_back(int field_count, const FieldOf& target, const FieldOf& source) const {
  for (int round = rounds_ - 1; round >= 0; --round)
    run(in_round(receives_, round), in_round(sends_, round), field_count, target, source, assign);
}

void Exchange::add_back(int field_count, const FieldOf& fields) const {
  for (int round = rounds_ - 1; round >= 0; --round) {
    run(in_round(receives_, round), in_round(sends_, round), field_count, fields, fields,
        [](double& to, double from) { to += from; });
    for (const Transfer& transfer : in_round(receives_, round)) {
      for_each_field(transfer, field_count, [&](int number) {
        const Cells taken(transfer, fields(transfer.block, number));
        move_cells(transfer, taken, taken, [](double& to, double) { to = 0; });
      });
    }
  }
}

void Exchange::copy(std::span<Field* const> fields, const Meanwhile& meanwhile) const {
  const FieldOf field_of = [&](int /*block*/, int number) -> Field& { return *fields[number]; };
  for (int round = 0; round < rounds_; ++round) {
    run(in_round(sends_, round), in_round(receives_, round), static_cast<int>(fields.size()), field_of, field_of,
        assign, round == 0 ? meanwhile : Meanwhile());
  }
}

void Exchange::copy(FieldView source, FieldView target) const {
  copy(1, [=](int, int) { return source; }, [=](int, int) { return target; });
}

void Exchange::copy_back(FieldView target, FieldView source) const {
  copy_back(1, [=](int, int) { return target; }, [=](int, int) { return source; });
}

void HaloPlan::add(int block, const Cell& tile, const PieceOf& piece_of, const NameOf& name_of) {
  const Box own = piece_of(tile);
  Box known = own;  // with the ghosts of the earlier rounds
  for (int axis = 0; axis < partition_->dim() && !own.empty(); ++axis) {
    const Box section = ghosts_ == Ghosts::all ? known : own;
    for (const int side : {-1, 1}) {
      Cell next = tile;
      next[axis] += side;
      const Box theirs = partition_->has_tile(next) ? piece_of(next) : Box{};
      if (theirs.empty()) continue;
      const auto part_of = [&](const Box& giver, const Cell& from, const Box& taker, int direction) {
        const auto [a, b, c, d] = name_of(from);
        const Box near = section.with(axis, std::max(giver.lo[axis], taker.lo[axis] - width_),
                                      std::min(giver.hi[axis], taker.hi[axis] + width_));
        Transfer transfer{partition_->rank_of_tile(next), {a, b, c, d, direction * (axis + 1)}, block, near};
        if (ghosts_ == Ghosts::all) transfer.round = axis;
        if (ghosts_ == Ghosts::upper_faces) transfer.field = axis;
        if (ghosts_ == Ghosts::upper_faces && direction > 0) transfer.box = {};
        return transfer;
      };
      sends_.push_back(part_of(own, tile, theirs, side));
      receives_.push_back(part_of(theirs, next, own, -side));
      (side < 0 ? known.lo : known.hi)[axis] += side * std::min(width_, theirs.extent(axis));
    }
  }
}

Exchange make_halo(MPI_Comm comm, const Partition& partition, int width, Ghosts ghosts) {
  HaloPlan plan(partition, width, ghosts);
  if (const int rank = rank_of(comm); rank < partition.size()) {
    plan.add(
        0, partition.tile_of_rank(rank), [&](const Cell& tile) { return partition.tile_box(tile); },
        [](const Cell&) { return std::array<int, 4>{}; });
  }
  return std::move(plan).finish(comm);
}

Exchange make_redistribution(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to) {
  const int rank = rank_of(comm);
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  for (int peer = 0; peer < size_of(comm); ++peer) {
    if (const Box box = intersection(from[rank], to[peer]); !box.empty()) sends.push_back({peer, {}, 0, box});
    if (const Box box = intersection(from[peer], to[rank]); !box.empty()) receives.push_back({peer, {}, 0, box});
  }
  return {comm, std::move(sends), std::move(receives)};
}

}  // namespace refmap::internal
