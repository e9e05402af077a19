// Cuts by cost, and bodies that pass from rank to rank.
#include "refmap/simulation/balance.hpp"

#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

Case ball_in_a_corner(const std::vector<std::string>& overrides = {}) {
  return parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [31, 30, 33] }
    boundary.z_low = { velocity = [1, 0, 0] }
    fluid = { density = 1, viscosity = 0.01 }
    time.end = 0.1
    solid = [{ name = "ball", shear_modulus = 1, shape = { type = "sphere", center = [0.27, 0.26, 0.25], radius = 0.2 } }])toml",
                    "case.toml", overrides);
}

TEST(Balance, GivesFewerCellsToTheRanksWithSolid) {
  const Case setup = ball_in_a_corner({"domain.cells=[128,128,128]"});
  const std::array core{Box{{9, 8, 7}, {60, 59, 58}}};
  const Workload workload(setup, core, false);
  for (const int ranks : {2, 8, 60, 1000}) {
    const Partition partition = first_partition(setup, ranks);
    const Partition equal(setup.domain, choose_blocks(setup.domain, ranks));
    ASSERT_EQ(partition.size(), ranks);
    EXPECT_LT(workload.peak(partition), 0.8 * workload.peak(equal)) << ranks;
    EXPECT_EQ(workload.partition_after(partition), partition);
    EXPECT_NE(workload.partition_after(equal), equal);
  }
}

TEST(Balance, LeavesEqualBlocksWhereNothingIsGained) {
  for (const char* change : {"solid.ball.shape.center=[0.5,0.5,0.5]", "numerics.viscosity=implicit", "solid=[]"}) {
    const Case setup = ball_in_a_corner({"domain.cells=[128,128,128]", change});
    EXPECT_EQ(first_partition(setup, 2), Partition(setup.domain, {1, 1, 2})) << change;
  }
}

TEST(RanksBalance, UnequalBlocksGiveTheSameAnswer) {
  expect_same_as_on_one_rank(ball_in_a_corner(), 1e-9);
  expect_same_across_checkpoint(ball_in_a_corner(), 1e-9);
}

TEST(RanksHolders, BodiesEnterAndLeaveRanksThatKnewNothingOfThem) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0], upper = [4, 4], cells = [80, 81] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["1 + 0.1*sin(pi*y/2)", -0.8] }
    time.end = 4
    [[solid]]
    shape = { type = "disc", center = [0.7, 0.9], radius = 0.25 }
    shear_modulus = 0.5
    copies = { counts = [2, 1], spacing = [1.9, 1] })toml");
  expect_same_as_on_one_rank(setup, 1e-7);
  expect_same_across_checkpoint(setup, 1e-7);
}

}  // namespace
}  // namespace refmap::internal
