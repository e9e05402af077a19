#include "refmap/io/snapshots.hpp"

#include <gmock/gmock.h>
#include <hdf5.h>

#include <numeric>

#include "refmap/io/hdf5.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

Hdf5Id owned(hid_t id) {
  Hdf5Id owner;
  *owner.out() = id;
  return owner;
}

/// Each rank reads the whole dataset by itself.
std::vector<double> read_dataset(const std::filesystem::path& path, const std::string& name) {
  const Hdf5Id file = owned(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  const Hdf5Id data = owned(H5Dopen2(file.get(), name.c_str(), H5P_DEFAULT));
  std::vector<double> values(
      std::max<hssize_t>(0, H5Sget_simple_extent_npoints(owned(H5Dget_space(data.get())).get())));
  EXPECT_GE(H5Dread(data.get(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), 0);
  return values;
}

TEST(Hdf5Writer, SlabsOfAnySizeTileTheDatasetWhileARankHasNoCells) {
  const ScratchFolder folder;
  const Domain domain{.dim = 3, .cells = {7, 5, 3}};
  const Partition partition(domain, Cell{std::max(1, size_of(MPI_COMM_WORLD) - 1), 1, 1});
  std::vector<double> expected(2 * domain.box().count());
  std::iota(expected.begin(), expected.end(), 0);
  for (const std::int64_t most : {8, 30, 150}) {
    const auto path = folder.path() / std::to_string(most);
    Hdf5Writer file(MPI_COMM_WORLD, path);
    const CellDataset dataset{"count", domain.box(), 2, partition.block(rank_of(MPI_COMM_WORLD)), most};
    file.write_cells<double>(dataset, [&](const Box& slab, std::span<double> values) {
      EXPECT_LE(std::ssize(values), most);
      auto value = values.begin();
      for_each_index(slab, [&](const Cell& cell) {
        value = std::copy_n(expected.begin() + (2 * Layout(domain.box()).offset(cell)), 2, value);
      });
    });
    EXPECT_FALSE(std::filesystem::exists(path));
    file.commit();
    EXPECT_EQ(read_dataset(path, "count"), expected);
  }
}

TEST(Hdf5Writer, FailureReachesAllRanksNamesTheFileAndLeavesNothing) {
  const ScratchFolder folder;
  for (const char* name : {"absent/data.h5", "data.h5"}) {
    const Error error = failure_of([&] {
      Hdf5Writer file(MPI_COMM_WORLD, folder.path() / name);
      file.add_group("/no/parent");
    });
    EXPECT_EQ(error.status(), Status::io_failure);
    EXPECT_THAT(error.what(), HasSubstr(name));
  }
  EXPECT_THAT(folder.files(), ElementsAre());
}

class Snapshots : public testing::TestWithParam<Domain> {};

TEST_P(Snapshots, HoldEachCellInItsPlace) {
  const ScratchFolder folder;
  const Grid grid(MPI_COMM_WORLD, GetParam());
  const Layout whole(grid.domain().box());
  Field number = grid.make_field(-1);
  for_each_index(grid.owned(), [&](const Cell& cell) { number(cell) = static_cast<double>(whole.offset(cell)); });
  const Field half(Layout(grid.owned()), 0.5);
  const Field none;
  using enum OutputField;
  SnapshotSeries series(grid, {.directory = folder.path(), .fields = {velocity, solid_id, stress}});
  for (const double time : {0.0, 0.25}) {
    series.add(time, 0, [&](const Simulation::FieldVisitor& visit) {
      visit(velocity, std::array<const Field*, 3>{&half, &number, &none});
      visit(solid_id, std::array<const Field*, 1>{&number});
      visit(stress, std::array<const Field*, 6>{&half, &none, &none, &number, &half, &none});
    });
  }

  std::vector<double> scalars;
  std::vector<double> vectors;
  std::vector<double> tensors;
  for (std::size_t cell = 0; cell < whole.size(); ++cell) {
    const auto n = static_cast<double>(cell);
    scalars.push_back(n);
    vectors.insert(vectors.end(), {0.5, n, 0});
    tensors.insert(tensors.end(), {0.5, n, 0, n, 0, 0.5, 0, 0.5, 0});
  }
  const auto file = folder.path() / "fields/000001.vtkhdf";
  EXPECT_EQ(read_dataset(file, "/VTKHDF/CellData/solid_id"), scalars);
  EXPECT_EQ(read_dataset(file, "/VTKHDF/CellData/velocity"), vectors);
  EXPECT_EQ(read_dataset(file, "/VTKHDF/CellData/stress"), tensors);
  EXPECT_THAT(folder.files(), UnorderedElementsAre("fields.xmf2", "fields.vtkhdf.series", "fields/000000.vtkhdf",
                                                   "fields/000001.vtkhdf"));
  EXPECT_THAT(folder.read("fields.vtkhdf.series"), HasSubstr(R"("fields/000001.vtkhdf", "time": 0.25})"));
  EXPECT_THAT(folder.read("fields.xmf2"), HasSubstr(grid.dim() == 2 ? "\"2 8 12\"" : "\"6 8 12\""));
  EXPECT_THAT(folder.read("fields.xmf2"), HasSubstr(">fields/000001.vtkhdf:/VTKHDF/CellData/stress<"));
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Snapshots,
                         testing::Values(Domain{.dim = 2, .cells = {11, 7, 1}}, Domain{.dim = 3, .cells = {11, 7, 5}}));

}  // namespace
}  // namespace refmap::internal
