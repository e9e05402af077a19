#include "refmap/output/snapshots.hpp"

#include <gmock/gmock.h>
#include <hdf5.h>
#include <nlohmann/json.hpp>

#include <numeric>

#include "refmap/measure/output_fields.hpp"
#include "refmap/output/hdf5.hpp"
#include "refmap/output/output_folder.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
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
    file.transfer<double>(dataset, [&](const Box& slab, std::span<double> values) {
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
  OutputSettings settings;
  settings.directory = folder.path();
  settings.fields = {velocity, solid_id, stress};
  SnapshotSeries series(grid, settings);
  for (const double time : {0.0, 0.25}) {
    series.add(time, 0, [&](const FieldVisitor& visit) {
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

class Series : public testing::Test {
 protected:
  [[nodiscard]] SnapshotSeries make(SnapshotFormat format, Precision precision = Precision::float64) const {
    OutputSettings settings;
    settings.directory = folder.path();
    settings.fields = {OutputField::pressure};
    settings.format = format;
    settings.precision = precision;
    return {grid, settings};
  }

  /// The pressure is zero, but for the last cell.
  void add(SnapshotSeries& series, double time, double last = 1) const {
    Field pressure = grid.make_field();
    if (const Cell cell{10, 6, 0}; grid.owned().contains(cell)) pressure(cell) = last;
    series.add(time, 0,
               [&](const auto& visit) { visit(OutputField::pressure, std::array<const Field*, 1>{&pressure}); });
  }

  ScratchFolder folder;
  Grid grid{MPI_COMM_WORLD, Domain{.dim = 2, .cells = {11, 7, 1}}};
};

TEST_F(Series, SinglePrecisionRoundsButGivesWayWhereItsRangeEnds) {
  SnapshotSeries series = make(SnapshotFormat::hdf5, Precision::float32);
  for (const auto& [value, stored] : {std::pair<double, double>{0.1, 0.1F}, {-1e39, -1e39}, {1e-50, 1e-50}, {0, 0}}) {
    add(series, static_cast<double>(series.entries().size()), value);
    const SnapshotEntry& entry = series.entries().back();
    EXPECT_EQ(read_dataset(folder.path() / entry.file(), "/VTKHDF/CellData/pressure").back(), stored);
    EXPECT_EQ(entry.precision, value == 0.1 || value == 0 ? Precision::float32 : Precision::float64);
  }
}

TEST_F(Series, ResumeCutsBackAndEachSnapshotKeepsItsSettings) {
  SnapshotSeries first = make(SnapshotFormat::hdf5, Precision::float32);
  for (const double time : {0, 1, 2}) add(first, time);
  SnapshotSeries second = make(SnapshotFormat::vti);
  second.resume({first.entries()[0], first.entries()[1]});
  for (const double time : {1.5, 2.5}) add(second, time);
  const auto at = [](double time) { return testing::Field(&SnapshotEntry::time, time); };
  EXPECT_THAT(second.entries(), ElementsAre(at(0), at(1), at(1.5), at(2.5)));
  EXPECT_THAT(folder.read("fields.pvd"), HasSubstr(R"(timestep="1.5" file="fields/000002.pvti")"));
  EXPECT_THAT(folder.read("fields.xmf2"), HasSubstr(R"(Precision="4" Format="HDF">fields/000001.vtkhdf)"));
  EXPECT_THAT(folder.read("fields.xmf2"), Not(HasSubstr("000002")));

  for (const char* name : {"fields/000004.vtkhdf.tmp", "fields/000003/notes.txt"}) folder.write(name, "text");
  folder.write("fields/000004/17.vti", "");  // as a kill leaves it
  on_root(MPI_COMM_WORLD, Status::io_failure, [&] { std::filesystem::remove(folder.path() / "fields/000000.vtkhdf"); });
  make(SnapshotFormat::vti).resume({first.entries()[0], first.entries()[1]});
  EXPECT_THAT(folder.read("fields.vtkhdf.series"), Not(HasSubstr("000000")));
  EXPECT_THAT(folder.files(), UnorderedElementsAre("fields.xmf2", "fields.vtkhdf.series", "fields/000001.vtkhdf",
                                                   "fields/000003/notes.txt"));
}

TEST_F(Series, PiecesCountAsResultsAndGoWhenOverwritten) {
  SnapshotSeries series = make(SnapshotFormat::vti);
  add(series, 0);
  EXPECT_EQ(std::ssize(folder.files()), 2 + size_of(MPI_COMM_WORLD));
  EXPECT_EQ(failure_of([&] { check_output_folder(MPI_COMM_WORLD, folder.path(), false); }).status(), Status::bad_input);
  prepare_output_folder(MPI_COMM_WORLD, folder.path(), "");
  EXPECT_THAT(folder.files(), ElementsAre("case.toml"));
  EXPECT_TRUE(std::filesystem::is_empty(folder.path() / "fields"));
}

TEST_F(Series, APieceThatOneRankCannotWriteFailsOnAllAndIsNeverIndexed) {
  const std::string piece = "fields/000000/" + std::to_string(size_of(MPI_COMM_WORLD) - 1) + ".vti";
  folder.write(piece + "/obstacle", "");
  SnapshotSeries series = make(SnapshotFormat::vti);
  const Error error = failure_of([&] { add(series, 0); });
  EXPECT_EQ(error.status(), Status::io_failure);
  EXPECT_THAT(error.what(), HasSubstr(piece));
  EXPECT_THAT(series.entries(), ElementsAre());
  EXPECT_THAT(folder.files(), ElementsAre(piece + "/obstacle"));
}

TEST(SnapshotEntry, KeepsTheFormThatCheckpointsStore) {
  const auto stored = nlohmann::json::parse(
      R"({"number": 3, "time": 0.1, "format": "vti", "precision": "single", "fields": ["det_f", "velocity"]})");
  const SnapshotEntry entry{
      3, 0.1, SnapshotFormat::vti, Precision::float32, {OutputField::det_f, OutputField::velocity}};
  EXPECT_EQ(stored.get<SnapshotEntry>(), entry);
  EXPECT_EQ(nlohmann::json(entry), stored);
}

}  // namespace
}  // namespace refmap::internal
