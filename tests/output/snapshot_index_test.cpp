#include "refmap/output/snapshot_index.hpp"

#include <gmock/gmock.h>

#include "refmap/output/files.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

/// By this thread so far, as Linux counts them.
std::optional<double> bytes_written() {
  std::ifstream counts("/proc/thread-self/io");
  double count = 0;
  for (std::string name; counts >> name >> count;) {
    if (name == "wchar:") return count;
  }
  return std::nullopt;
}

class Indexes : public testing::TestWithParam<SnapshotFormat> {
 protected:
  [[nodiscard]] static SnapshotEntry entry(std::size_t number) {
    return {number, 0.5 * static_cast<double>(number), GetParam(), Precision::float64, {OutputField::velocity}};
  }

  ScratchFolder folder;
  ScratchFolder other;
  Domain domain{.dim = 2, .cells = {11, 7, 1}};
};

TEST_P(Indexes, CostAFixedMultipleOfTheirSize) {
  if (!bytes_written()) GTEST_SKIP() << "this system does not count written bytes";
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  SnapshotIndexes indexes(folder.path(), domain);
  const double before = bytes_written().value();
  for (std::size_t number = 0; number < 2000; ++number) {
    indexes.add(entry(number));
    indexes.save(GetParam());
  }
  double size = 0;
  for (const std::string& name : index_names(GetParam())) size += static_cast<double>(folder.read(name).size());
  EXPECT_LT(bytes_written().value() - before, 5 * size);  // rewriting them each time costs 1000 times the size
}

TEST_P(Indexes, EqualThoseWrittenAtOnceAndNeverChangeUnderAReader) {
  on_root(MPI_COMM_WORLD, Status::io_failure, [&] {
    SnapshotIndexes growing(folder.path(), domain);
    const std::string first = index_names(GetParam()).front();
    for (std::size_t number = 0; number < 120; ++number) {
      const std::string before = folder.read(first);
      std::ifstream reader(folder.path() / first);
      if (number == 100) std::filesystem::remove(draft_name(folder.path() / first));
      if (number == 110) std::filesystem::remove(folder.path() / first);
      growing.add(entry(number));
      growing.save(GetParam());
      EXPECT_EQ(std::string(std::istreambuf_iterator<char>(reader), {}), before);

      SnapshotIndexes at_once(other.path(), domain);
      for (std::size_t earlier = 0; earlier <= number; ++earlier) at_once.add(entry(earlier));
      at_once.save(GetParam());
      for (const std::string& name : index_names(GetParam())) EXPECT_EQ(folder.read(name), other.read(name));
    }
  });
  EXPECT_THAT(folder.files(), testing::UnorderedElementsAreArray(index_names(GetParam())));
}

INSTANTIATE_TEST_SUITE_P(Formats, Indexes, testing::Values(SnapshotFormat::hdf5, SnapshotFormat::vti));

}  // namespace
}  // namespace refmap::internal
