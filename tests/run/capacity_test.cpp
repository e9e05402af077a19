#include "refmap/run/capacity.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "refmap/case/case_file.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/run/check.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Optional;

Case stream_with(const std::vector<std::string>& overrides) {
  return parse_case(R"(
domain = { lower = [0, 0], upper = [1, 1], cells = [100, 100] }
boundary.x = "periodic"
fluid = { density = 2, viscosity = 1e-3, velocity = [1, 0] }
time.end = 1
solid = [{ name = "soft", shear_modulus = 1, shape = { type = "disc", center = [0.2, 0.5], radius = 0.1 } },
         { name = "hard", shear_modulus = 2, shape = { type = "disc", center = [0.7, 0.5], radius = 0.1 } }]
)",
                    "case.toml", overrides);
}

TEST(Warnings, NameTheCellReynoldsNumber) {
  EXPECT_THAT(case_warnings(stream_with({})), IsEmpty());
  // ρuΔx/μ = 2 · 1 · 0.01/10⁻⁴.
  EXPECT_THAT(case_warnings(stream_with({"fluid.viscosity=1e-4"})),
              ElementsAre(HasSubstr("cell Reynolds number is about 200 ")));
  EXPECT_THAT(case_warnings(stream_with({"fluid.viscosity=0"})), IsEmpty());
}

TEST(Warnings, NameTheBodyThatCostsMillionsOfSteps) {
  // Δt = 0.5 · 0.01/√(2·10¹⁰/2).
  const std::string steel = "solid.hard.shear_modulus=2e10";
  const std::string method = "numerics.viscosity=explicit";
  EXPECT_THAT(case_warnings(stream_with({steel, method})),
              ElementsAre(AllOf(HasSubstr("'hard' is so stiff"), HasSubstr("about 20 million steps"))));
  EXPECT_THAT(case_warnings(stream_with({steel})), IsEmpty());
  EXPECT_THAT(case_warnings(stream_with({steel, method, "time.end=0.01"})), IsEmpty());
  EXPECT_THAT(case_warnings(stream_with({steel, method, "time.max_steps=100"})), IsEmpty());
}

TEST(Check, NamesTheLimitThatSetsTheWallTime) {
  const auto report = [](const std::vector<std::string>& overrides) { return check_report(stream_with(overrides), 1); };
  EXPECT_THAT(report({"fluid.velocity=[0.5,0]"}), HasSubstr("set by the elastic limit"));
  EXPECT_THAT(report({"time.max_dt=1e-4"}), HasSubstr("set by time.max_dt"));
  // Half a cell a step, at any viscosity.
  EXPECT_THAT(report({"fluid.viscosity=1e6", "time.end=100"}),
              AllOf(HasSubstr("implicit"), HasSubstr("about 20000 to"), HasSubstr("set by the advective limit")));
}

TEST(Capacity, CountsOnlyTheRanksThatShareALimit) {
  // 10⁸ cells, with 16 to 30 fields of doubles: 13 to 24 GB.
  const Case setup = stream_with({"domain.cells=[10000, 10000]"});
  const MemoryLimit node{8e9, "a node"};
  EXPECT_THAT(memory_fault(setup, 64, 64, node), Optional(HasSubstr("the limit of a node is 8 GB")));
  EXPECT_EQ(memory_fault(setup, 64, 16, node), std::nullopt);
  EXPECT_THAT(memory_fault(setup, 64, 16, {2e9, "a job"}), Optional(HasSubstr("for the 16 of 64 ranks")));
}

TEST(Capacity, GhostCellsCountTowardsTheIntegers) {
  const Domain domain{.cells = {46340, 46340, 1}};  // the largest square below 2³¹
  EXPECT_THAT(index_fault(domain, 1), Optional(HasSubstr("on one rank")));
  EXPECT_EQ(index_fault(domain, 2), std::nullopt);
}

TEST(Capacity, FindsTheLowestLimitAmongAControlGroupAndItsParents) {
  const ScratchFolder scratch;
  const std::filesystem::path root = scratch.path() / std::to_string(rank_of(MPI_COMM_WORLD));
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  write("proc/self/cgroup", "0::/job/step/task\n");
  write("sys/fs/cgroup/job/step/task/memory.max", "max\n");
  EXPECT_FALSE(cgroup_limit(root));
  write("sys/fs/cgroup/job/step/memory.max", "3000\n");
  write("sys/fs/cgroup/job/memory.max", "2000\n");
  EXPECT_EQ(cgroup_limit(root).value_or(MemoryLimit{}).bytes, 2000);

  // Version 1 in a container, which sees its own group as the top.
  write("proc/self/cgroup", "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  EXPECT_EQ(cgroup_limit(root).value_or(MemoryLimit{}).bytes, 5000);
}

}  // namespace
}  // namespace refmap::internal
