#include "refmap/output/snapshots.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/hdf5.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/output/surfaces.hpp"
#include "refmap/output/vti.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// Where each entry of a full tensor, row by row, stands among xx, yy, zz, xy, yz, xz.
constexpr std::array<std::size_t, 9> symmetric_entry{0, 3, 5, 3, 1, 4, 5, 4, 2};

void describe_image(Hdf5Writer& file, const ImageGeometry& image) {
  const std::string group = "/VTKHDF";
  file.add_group(group);
  file.set_numbers<std::int64_t>(group, "Version", {1, 0});
  file.set_text(group, "Type", "ImageData");
  file.set_numbers<std::int64_t>(group, "WholeExtent", {0, image.cells[0], 0, image.cells[1], 0, image.cells[2]});
  file.set_numbers<double>(group, "Origin", {image.origin.begin(), image.origin.end()});
  file.set_numbers<double>(group, "Spacing", {image.spacing.begin(), image.spacing.end()});
  file.set_numbers<double>(group, "Direction", {1, 0, 0, 0, 1, 0, 0, 0, 1});
  file.add_group(group + "/CellData");
}

using Parts = std::span<const Field* const>;

template <class T>
SlabFiller<T> filler(const ArrayFormat& array, Parts parts) {
  return [parts, width = Offset{array.components}](const Box& slab, std::span<T> values) {
    std::ranges::fill(values, T{});
    for (Offset component = 0; component < width; ++component) {
      const Field* part = parts[width == 9 ? symmetric_entry[component] : component];
      if (part == nullptr || part->empty()) continue;
      for_each_cell(slab, part->layout(), Layout(slab),
                    [width, source = part->data(), target = values.data() + component](Offset from, Offset to) {
                      target[to * width] = static_cast<T>(source[from]);
                    });
    }
  };
}

/// Thrown on all ranks for a field that single precision would turn into infinities, or into zeros throughout.
struct BeyondSinglePrecision : std::exception {};

void require_single_range(const Grid& grid, Parts parts) {
  double largest = 0;
  for (const Field* part : parts) {
    if (part == nullptr || part->empty()) continue;
    largest = larger(largest, max_cells(grid.owned(), part->layout(),
                                        [values = part->data()](Offset at) { return std::abs(values[at]); }));
  }
  largest = global_max(grid.comm(), largest);
  using Limits = std::numeric_limits<float>;
  if (largest > Limits::max() || (largest > 0 && largest < Limits::min())) throw BeyondSinglePrecision();
}

ArrayFiller filler_for(const Grid& grid, const ArrayFormat& array, Parts parts) {
  if (array.integer) return filler<std::int32_t>(array, parts);
  if (array.bytes_per_value == sizeof(double)) return filler<double>(array, parts);
  require_single_range(grid, parts);
  return filler<float>(array, parts);
}

void write_hdf5(const Grid& grid, const std::filesystem::path& folder, const SnapshotEntry& entry, std::int64_t step,
                const ArraySource& source) {
  Hdf5Writer file(grid.comm(), folder / entry.file());
  file.set_numbers<double>("/", "time", {entry.time});
  file.set_numbers<std::int64_t>("/", "step", {step});
  describe_image(file, ImageGeometry(grid.domain()));
  source([&](const ArrayFormat& array, const ArrayFiller& values) {
    const CellDataset dataset{.name = std::string("/VTKHDF/CellData/") + array.name,
                              .whole = grid.domain().box(),
                              .components = array.components,
                              .mine = grid.owned()};
    std::visit([&](const auto& fill) { file.transfer(dataset, fill); }, values);
  });
  file.commit();
}

}  // namespace

SnapshotSeries::SnapshotSeries(const Grid& grid, OutputSettings settings)
    : grid_(&grid),
      settings_(std::move(settings)),
      indexes_(std::make_unique<SnapshotIndexes>(settings_.directory, grid.domain())) {}

void SnapshotSeries::add(double time, std::int64_t step, const FieldSource& source, const Instant* with_membranes) {
  SnapshotEntry entry{.number = next_number(),
                      .time = time,
                      .format = settings_.format,
                      .precision = settings_.precision,
                      .fields = settings_.fields};
  on_root(grid_->comm(), Status::io_failure, [&] { make_folder(settings_.directory / output_names::snapshots); });
  const auto arrays = [&](const ArrayVisitor& visit) {
    source([&](OutputField field, Parts parts) {
      const ArrayFormat array(field, entry.precision);
      visit(array, filler_for(*grid_, array, parts));
    });
  };
  const auto write = [&] {
    if (entry.format == SnapshotFormat::vti) {
      write_vti(*grid_, settings_.directory, entry.number, arrays);
    } else {
      write_hdf5(*grid_, settings_.directory, entry, step, arrays);
    }
  };
  try {
    write();
  } catch (const BeyondSinglePrecision&) {
    entry.precision = Precision::float64;
    write();
  }
  if (with_membranes != nullptr) write_surfaces(*with_membranes, settings_.directory, entry);
  entries_.push_back(entry);
  on_root(grid_->comm(), Status::io_failure, [&] {
    indexes_->add(entry);
    indexes_->save(entry.format);
    if (with_membranes != nullptr) indexes_->save_surfaces();
  });
}

void SnapshotSeries::resume(std::vector<SnapshotEntry> entries) {
  entries_ = std::move(entries);
  on_root(grid_->comm(), Status::io_failure, [&] {
    const std::filesystem::path& folder = settings_.directory;
    indexes_ = std::make_unique<SnapshotIndexes>(folder, grid_->domain());
    for (const SnapshotEntry& entry : entries_) {
      if (std::filesystem::exists(folder / entry.file())) indexes_->add(entry);  // the user may have made room
    }
    // In this order, no index ever points at nothing.
    indexes_->save(SnapshotFormat::hdf5);
    indexes_->save(SnapshotFormat::vti);
    indexes_->save_surfaces();
    const OwnFiles own(folder);
    for (const auto& file : snapshot_files(folder, next_number())) own.remove(file);
    remove_empty_piece_folders(folder);
  });
}

}  // namespace refmap::internal
