#include "refmap/io/snapshots.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/io/files.hpp"
#include "refmap/io/hdf5.hpp"
#include "refmap/io/output_folder.hpp"
#include "refmap/io/snapshot_index.hpp"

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

template <class T>
void write_array(Hdf5Writer& file, const Grid& grid, const ArrayFormat& array, std::span<const Field* const> parts) {
  const CellDataset dataset{.name = std::string("/VTKHDF/CellData/") + array.name,
                            .whole = grid.domain().box(),
                            .components = array.components,
                            .mine = grid.owned()};
  file.write_cells<T>(dataset, [&](const Box& slab, std::span<T> values) {
    std::ranges::fill(values, T{});
    const Offset width = array.components;
    for (Offset component = 0; component < width; ++component) {
      const Field* part = parts[width == 9 ? symmetric_entry[component] : component];
      if (part == nullptr || part->empty()) continue;
      for_each_cell(slab, part->layout(), Layout(slab),
                    [width, source = part->data(), target = values.data() + component](Offset from, Offset to) {
                      target[to * width] = static_cast<T>(source[from]);
                    });
    }
  });
}

}  // namespace

SnapshotSeries::SnapshotSeries(const Grid& grid, std::filesystem::path folder, std::vector<OutputField> fields)
    : grid_(&grid), folder_(std::move(folder)), fields_(std::move(fields)) {}

void SnapshotSeries::add(double time, std::int64_t step, const FieldSource& source) {
  on_root(grid_->comm(), Status::io_failure, [&] { make_folder(folder_ / output_names::snapshots); });
  Hdf5Writer file(grid_->comm(), folder_ / output_names::snapshot(times_.size()));
  file.set_numbers<double>("/", "time", {time});
  file.set_numbers<std::int64_t>("/", "step", {step});
  describe_image(file, ImageGeometry(grid_->domain()));
  source([&](OutputField field, std::span<const Field* const> parts) {
    const ArrayFormat array(field);
    const auto write = array.integer ? write_array<std::int32_t> : write_array<double>;
    write(file, *grid_, array, parts);
  });
  file.commit();

  times_.push_back(time);
  on_root(grid_->comm(), Status::io_failure, [&] {
    replace_file(folder_ / output_names::xdmf, xdmf_index(grid_->domain(), fields_, times_));
    replace_file(folder_ / output_names::series, series_index(times_));
  });
}

}  // namespace refmap::internal
