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

/// Starts one message per peer, or several where MPI's int count is too small for it.
template <class Start>
void start_messages(const std::vector<std::pair<int, std::int64_t>>& cells_by_peer, int field_count, double* buffer,
                    std::vector<MPI_Request>& requests, Start start) {
  constexpr std::int64_t longest = std::numeric_limits<int>::max() / sizeof(double);
  for (const auto& [peer, cells] : cells_by_peer) {
    for (std::int64_t left = cells * field_count; left > 0; left -= longest) {
      const std::int64_t count = std::min(left, longest);
      start(buffer, static_cast<int>(count), peer, &requests.emplace_back());
      buffer += count;
    }
  }
}

void make_room(std::vector<double>& buffer, const std::vector<std::pair<int, std::int64_t>>& cells_by_peer,
               int fields) {
  std::size_t size = 0;
  for (const auto& [peer, cells] : cells_by_peer) size += cells * fields;
  if (buffer.size() < size) buffer.resize(size);
}

constexpr auto assign = [](double& to, double from) { to = from; };

}  // namespace

Exchange::Exchange(MPI_Comm comm, std::vector<Transfer> sends, std::vector<Transfer> receives)
    : comm_(comm), sends_(make_route(std::move(sends))), receives_(make_route(std::move(receives))) {}

Exchange::Route Exchange::make_route(std::vector<Transfer> transfers) const {
  std::ranges::sort(transfers, {}, [](const Transfer& transfer) { return std::tie(transfer.peer, transfer.key); });
  const int self = rank_of(comm_);
  Route route;
  for (const Transfer& transfer : transfers) {
    if (transfer.box.empty()) continue;
    if (transfer.peer == self) {
      route.local.push_back(transfer);
      continue;
    }
    if (route.remote.empty() || route.remote.back().peer != transfer.peer)
      route.cells_by_peer.emplace_back(transfer.peer, 0);
    route.remote.push_back(transfer);
    route.cells_by_peer.back().second += transfer.box.count();
  }
  return route;
}

template <class Store>
void Exchange::run(const Route& out, const Route& in, int field_count, const FieldOf& source, const FieldOf& target,
                   Store store, const Meanwhile& meanwhile) const {
  std::vector<double>& outgoing = buffers_[&out == &sends_ ? 0 : 1];
  std::vector<double>& incoming = buffers_[&out == &sends_ ? 1 : 0];
  std::vector<MPI_Request> requests;
  make_room(incoming, in.cells_by_peer, field_count);
  make_room(outgoing, out.cells_by_peer, field_count);
  start_messages(in.cells_by_peer, field_count, incoming.data(), requests,
                 [&](double* data, int count, int peer, MPI_Request* request) {
                   MPI_Irecv(data, count, MPI_DOUBLE, peer, exchange_tag, comm_, request);
                 });

  double* packed = outgoing.data();
  for (const auto& [peer, key, block, box] : out.remote) {
    for (int number = 0; number < field_count; ++number, packed += box.count()) {
      const FieldView from = source(block, number);
      move_box(box.hi - box.lo, &from(box.lo), from.layout().strides(), packed, Layout(box).strides(), assign);
    }
  }
  start_messages(out.cells_by_peer, field_count, outgoing.data(), requests,
                 [&](double* data, int count, int peer, MPI_Request* request) {
                   MPI_Isend(data, count, MPI_DOUBLE, peer, exchange_tag, comm_, request);
                 });

  for (std::size_t i = 0; i < out.local.size(); ++i) {
    const Box& box = out.local[i].box;
    for (int number = 0; number < field_count; ++number) {
      const FieldView from = source(out.local[i].block, number);
      const FieldView to = target(in.local[i].block, number);
      move_box(box.hi - box.lo, &from(box.lo), from.layout().strides(), &to(in.local[i].box.lo), to.layout().strides(),
               store);
    }
  }

  if (meanwhile) meanwhile();
  if (requests.empty()) return;
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  packed = incoming.data();
  for (const auto& [peer, key, block, box] : in.remote) {
    for (int number = 0; number < field_count; ++number, packed += box.count()) {
      const FieldView to = target(block, number);
      move_box(box.hi - box.lo, packed, Layout(box).strides(), &to(box.lo), to.layout().strides(), store);
    }
  }
}

void Exchange::copy(int field_count, const FieldOf& source, const FieldOf& target) const {
  run(sends_, receives_, field_count, source, target, assign);
}

void Exchange::add_back(int field_count, const FieldOf& fields) const {
  run(receives_, sends_, field_count, fields, fields, [](double& to, double from) { to += from; });
}

void Exchange::copy(std::span<Field* const> fields, const Meanwhile& meanwhile) const {
  const FieldOf field_of = [&](int /*block*/, int number) -> Field& { return *fields[number]; };
  run(sends_, receives_, static_cast<int>(fields.size()), field_of, field_of, assign, meanwhile);
}

void Exchange::copy(FieldView source, FieldView target) const {
  copy(1, [=](int, int) { return source; }, [=](int, int) { return target; });
}

void Exchange::copy_back(FieldView target, FieldView source) const {
  run(receives_, sends_, 1, [=](int, int) { return target; }, [=](int, int) { return source; }, assign);
}

Exchange make_halo(MPI_Comm comm, const Partition& partition, int width) {
  const int rank = rank_of(comm);
  const int dim = partition.dim();
  const Box own = partition.block(rank);
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  for_each_index(own.empty() ? Box{} : neighborhood(dim), [&](const Cell& step) {
    const Cell tile = partition.tile_of_rank(rank) + step;
    if (step == Cell{} || !partition.has_tile(tile)) return;
    const int peer = partition.rank_of_tile(tile);
    const Box theirs = partition.tile_box(tile);
    sends.push_back({peer, {step[0], step[1], step[2]}, 0, intersection(own, theirs.grown(width, dim))});
    receives.push_back({peer, {-step[0], -step[1], -step[2]}, 0, intersection(theirs, own.grown(width, dim))});
  });
  return {comm, std::move(sends), std::move(receives)};
}

Exchange make_redistribution(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to) {
  const int rank = rank_of(comm);
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  for (int peer = 0; peer < size_of(comm); ++peer) {
    sends.push_back({peer, {}, 0, intersection(from[rank], to[peer])});
    receives.push_back({peer, {}, 0, intersection(from[peer], to[rank])});
  }
  return {comm, std::move(sends), std::move(receives)};
}

}  // namespace refmap::internal
