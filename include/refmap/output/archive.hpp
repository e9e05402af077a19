// A checkpoint's datasets, each with its checksum.
#pragma once

#include <fmt/format.h>

#include <bit>

#include "refmap/output/hdf5.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/solid/solids.hpp"

namespace refmap::internal {

inline constexpr std::int64_t format_version = 2;

/// The sum of a hash of each value with its place in the dataset, so that any partition gives the same.
class Checksum {
 public:
  void add(std::int64_t place, double value) {
    sum_ += scramble(scramble(static_cast<std::uint64_t>(place) + 1) ^ std::bit_cast<std::uint64_t>(value));
  }
  void add(std::int64_t place, char value) { add(place, static_cast<double>(static_cast<unsigned char>(value))); }

  [[nodiscard]] std::int64_t total(MPI_Comm comm) const {
    std::uint64_t all = 0;
    MPI_Allreduce(&sum_, &all, 1, MPI_UINT64_T, MPI_SUM, comm);
    return std::bit_cast<std::int64_t>(all);
  }

 private:
  /// SplitMix64's finaliser (Steele, Lea & Flood 2014).
  static std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }

  std::uint64_t sum_ = 0;
};

/// Moves state to a file or from it, with checksums. One description of the state thus serves both ways.
template <class File>
class Archive {
 public:
  static constexpr bool writes = std::is_same_v<File, Hdf5Writer>;

  Archive(MPI_Comm comm, const std::filesystem::path& path) : comm_(comm), path_(path), file_(comm, path) {}

  std::int64_t version = format_version;

  [[nodiscard]] File& file() { return file_; }

  /// A string or a vector of doubles that all ranks hold.
  template <class List>
  void shared(const std::string& name, List& list) {
    using T = typename List::value_type;
    if constexpr (!writes) list.resize(file_.list_size(name));
    ListDataset dataset{.name = name, .size = std::ssize(list), .mine = {}};
    MPI_Bcast(&dataset.size, 1, MPI_INT64_T, 0, comm_);
    const bool root = rank_of(comm_) == 0;
    if (root && !list.empty()) dataset.mine.push_back({0, dataset.size});
    move_list<T>(dataset, [&](std::size_t, std::span<T> values) {
      for (std::size_t n = 0; n < values.size(); ++n) move(list[n], values[n]);
    });
    if constexpr (!writes) MPI_Bcast(list.data(), static_cast<int>(list.size() * sizeof(T)), MPI_BYTE, 0, comm_);
  }

  void cells(const std::string& name, const Box& whole, const Box& mine, Field& field) {
    Checksum checksum;
    const CellDataset dataset{.name = name, .whole = whole, .components = 1, .mine = mine};
    const SlabFiller<double> visit = [&, in_file = Layout(whole)](const Box& slab, std::span<double> values) {
      auto value = values.begin();
      for_each_index(slab, [&](const Cell& cell) {
        move(field(cell), *value);
        checksum.add(in_file.offset(cell), *value++);
      });
    };
    file_.transfer(dataset, visit);
    seal(name, checksum);
  }

  /// All windows, one after the other. Each cell has the bodies' carried fields; in an older format, the first few.
  void windows(const std::string& name, Solids& bodies) {
    std::int64_t cells = 0;
    for (std::size_t body = 0; body < bodies.size(); ++body) cells += bodies[body].window.count();
    std::int64_t width = bodies.carried_fields();
    if constexpr (!writes)
      width = std::clamp<std::int64_t>(file_.list_size(name) / std::max<std::int64_t>(cells, 1), 1, width);
    const std::vector<WindowRow> rows = bodies.window_rows();
    ListDataset dataset{.name = name, .size = cells * width, .mine = {}};
    for (const WindowRow& row : rows) dataset.mine.push_back({row.first * width, row.cells * width});
    runs(dataset, [&](std::size_t row, Offset n) -> double& { return rows[row].fields[n % width][n / width]; });
  }

  /// A list of which each rank has some runs. `value_at(run, n)` refers to a value in memory.
  template <class Access>
  void runs(const ListDataset& dataset, const Access& value_at) {
    move_list<double>(dataset, [&](std::size_t run, std::span<double> values) {
      for (Offset n = 0; n < std::ssize(values); ++n) move(value_at(run, n), values[n]);
    });
  }

  // For a start on another grid, where ranks read parts that overlap. So the checksum takes a pass of its own.

  /// The box may reach across periodic sides, by less than a period.
  [[nodiscard]] Field cells_around(const std::string& name, const Domain& domain, const Box& box) {
    const Box whole = domain.box();
    const int last = domain.dim - 1;
    const auto [from, to] = share_of(whole.hi[last]);
    const Box slab = whole.with(last, static_cast<int>(from), static_cast<int>(to));
    Field field{Layout(slab)};
    cells(name, whole, slab, field);
    field = Field(Layout(box));
    for_each_index(Box{{0, 0, 0}, {1, 1, 1}}.grown(1, domain.dim), [&](Cell shift) {
      for (int axis = 0; axis < 3; ++axis) {
        if (shift[axis] != 0 && !domain.periodic[axis]) return;
        shift[axis] *= domain.cells[axis];
      }
      const CellDataset piece{
          .name = name, .whole = whole, .components = 1, .mine = intersection(whole, box.shifted(shift))};
      file_.transfer(piece, SlabFiller<double>([&](const Box& part, std::span<double> values) {
                       for_each_index(part,
                                      [&, n = 0](const Cell& cell) mutable { field(cell - shift) = values[n++]; });
                     }));
    });
    return field;
  }

  /// Of windows with so many cells in all. A row takes the first few fields of each.
  void rows_around(const std::string& name, std::int64_t cells, std::vector<WindowRow> rows) {
    ListDataset dataset{.name = name, .size = file_.list_size(name), .mine = {}};
    const auto [from, to] = share_of(dataset.size);
    constexpr std::int64_t longest = 1 << 20;
    for (std::int64_t first = from; first < to; first += longest)
      dataset.mine.push_back({first, std::min(longest, to - first)});
    move_list<double>(dataset, [](std::size_t, std::span<double>) {});

    const std::int64_t width = dataset.size / std::max<std::int64_t>(cells, 1);
    std::ranges::sort(rows, {}, &WindowRow::first);
    dataset.mine.clear();
    std::vector<std::vector<const WindowRow*>> rows_of_run;
    for (const WindowRow& row : rows) {
      if (dataset.mine.empty() || dataset.mine.back().first + dataset.mine.back().count <= row.first * width) {
        dataset.mine.push_back({row.first * width, 0});
        rows_of_run.emplace_back();
      }
      ListRun& run = dataset.mine.back();
      run.count = std::max(run.count, ((row.first + row.cells) * width) - run.first);
      rows_of_run.back().push_back(&row);
    }
    file_.transfer(dataset, RunVisitor<double>([&](std::size_t run, std::span<double> values) {
                     for (const WindowRow* row : rows_of_run[run]) {
                       const auto own = values.subspan((row->first * width) - dataset.mine[run].first);
                       for (Offset n = 0; n < row->cells * width; ++n) {
                         if (n % width < std::ssize(row->fields)) row->fields[n % width][n / width] = own[n];
                       }
                     }
                   }));
  }

  void require(bool condition, const std::string& name) const {
    if (!condition) throw Error(Status::io_failure, fmt::format("{} is damaged in {}", path_.string(), name));
  }

 private:
  [[nodiscard]] std::array<std::int64_t, 2> share_of(std::int64_t count) const {
    return {count * rank_of(comm_) / size_of(comm_), count * (rank_of(comm_) + 1) / size_of(comm_)};
  }

  template <class T>
  static void move(T& in_memory, T& in_file) {
    if constexpr (writes) {
      in_file = in_memory;
    } else {
      in_memory = in_file;
    }
  }

  template <class T>
  void move_list(const ListDataset& dataset, const RunVisitor<T>& visit) {
    Checksum checksum;
    const RunVisitor<T> summing = [&](std::size_t run, std::span<T> values) {
      visit(run, values);
      for (Offset n = 0; n < std::ssize(values); ++n) checksum.add(dataset.mine[run].first + n, values[n]);
    };
    file_.transfer(dataset, summing);
    seal(dataset.name, checksum);
  }

  void seal(const std::string& name, const Checksum& checksum) {
    const std::int64_t total = checksum.total(comm_);
    if constexpr (writes) {
      file_.template set_numbers<std::int64_t>(name, "checksum", {total});
    } else {
      require(file_.integer(name, "checksum") == total, name);
    }
  }

  MPI_Comm comm_;
  std::filesystem::path path_;
  File file_;
};

}  // namespace refmap::internal
