#include "refmap/output/checkpoint.hpp"

#include <gmock/gmock.h>

#include "refmap/output/hdf5.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

/// Unlike bodies that meet each other across a periodic side, and the floor.
Case crowded(int dim) {
  const std::string flat = R"(
    domain = { lower = [0, 0], upper = [1, 0.6], cells = [37, 23] }
    boundary.x = "periodic"
    fluid = { density = 1, viscosity = 0.01 }
    forcing.gravity = [1, -3]
    time.end = 0.2
    solid = [{ name = "a", shape = { type = "disc", center = [0.9, 0.2], radius = 0.17 }, density = 4, shear_modulus = 5, velocity = [1, 0] },
             { name = "b", shape = { type = "disc", center = [0.27, 0.25], radius = 0.17 }, density = 0.5, shear_modulus = 1 }])";
  const std::vector<std::string> deep{"domain={lower=[0,0,0],upper=[1,0.6,0.5],cells=[23,14,12]}",
                                      "forcing.gravity=[1,-3,0]", "solid.a.velocity=[1,0,0]",
                                      "solid.a.shape={type='sphere',center=[0.9,0.2,0.25],radius=0.17}",
                                      "solid.b.shape={type='sphere',center=[0.27,0.25,0.25],radius=0.17}"};
  return parse_case(flat, "case.toml", dim == 3 ? deep : std::vector<std::string>{});
}

void take_steps(Simulation& simulation, int count) {
  for (int step = 0; step < count; ++step) simulation.step_toward(10);
}

double largest_difference(Simulation& shared, Simulation& other) {
  const FlowState& a = shared.state().flow;
  const FlowState& b = other.state().flow;
  return max_over_cells(shared.grid(), [&](const Cell& c) {
    return std::abs(a.velocity[0](c) - b.velocity[0](c)) + std::abs(a.pressure(c) - b.pressure(c));
  });
}

TEST(RanksCheckpoint, GoesOnBitForBit) {
  const ScratchFolder folder;
  const auto path = folder.path() / "state.h5";
  for (const int dim : {2, 3}) {
    Simulation unbroken(MPI_COMM_WORLD, crowded(dim));
    take_steps(unbroken, 7);
    write_checkpoint(path, unbroken, "a record");
    const CheckpointHeader header = read_checkpoint_header(MPI_COMM_WORLD, path);
    EXPECT_EQ(header.steps, 7);
    EXPECT_EQ(header.time, unbroken.time());
    EXPECT_EQ(header.run_record, "a record");

    const auto resumed = load_checkpoint(MPI_COMM_WORLD, path, crowded(dim));
    const auto alone = load_checkpoint(MPI_COMM_SELF, path, crowded(dim));
    for (Simulation* simulation : {&unbroken, resumed.get(), alone.get()}) take_steps(*simulation, 7);
    EXPECT_EQ(largest_difference(unbroken, *resumed), 0);
    EXPECT_EQ(diagnostics_of(*resumed).total_energy(), diagnostics_of(unbroken).total_energy());
    EXPECT_LT(largest_difference(unbroken, *alone), 1e-7);
  }
}

TEST(Checkpoint, AFlippedBitIsFoundOrHarmless) {
  const ScratchFolder folder;
  const Case setup = crowded(2);
  Simulation simulation(MPI_COMM_WORLD, setup);
  take_steps(simulation, 2);
  write_checkpoint(folder.path() / "state.h5", simulation, "{}");
  const std::string whole = folder.read("state.h5");
  constexpr std::size_t flips = 24;
  std::size_t found = 0;
  for (std::size_t flip = 0; flip < flips; ++flip) {
    std::string damaged = whole;
    damaged[(whole.size() - 1) * flip * flip / ((flips - 1) * (flips - 1))] ^= 1;  // densest in the metadata
    folder.write("damaged.h5", damaged);
    const Error error = failure_of([&] {
      static_cast<void>(read_checkpoint_header(MPI_COMM_WORLD, folder.path() / "damaged.h5"));
      const auto loaded = load_checkpoint(MPI_COMM_WORLD, folder.path() / "damaged.h5", setup);
      EXPECT_EQ(diagnostics_of(*loaded).total_energy(), diagnostics_of(simulation).total_energy());
    });
    if (error.status() != Status::io_failure) continue;
    EXPECT_THAT(error.what(), testing::HasSubstr("damaged.h5"));
    ++found;
  }
  EXPECT_GT(found, flips * 3 / 4);
}

TEST(Checkpoint, ALaterFormatIsNotTakenForDamage) {
  const ScratchFolder folder;
  Hdf5Writer file(MPI_COMM_WORLD, folder.path() / "state.h5");
  file.set_numbers<std::int64_t>("/", "format_version", {1000});
  file.commit();
  EXPECT_EQ(failure_of([&] {
              static_cast<void>(read_checkpoint_header(MPI_COMM_WORLD, folder.path() / "state.h5"));
            }).status(),
            Status::bad_input);
}

TEST(SlowHdf5, PassesMoreThanTwoGibibytesOnOneRank) {
  const ScratchFolder folder;
  const Box whole{{0, 0, 0}, {701, 647, 613}};
  const CellDataset dataset{
      .name = "big", .whole = whole, .components = 1, .mine = rank_of(MPI_COMM_WORLD) == 0 ? whole : Box{}};
  const auto for_each_value = [in_file = Layout(whole)](auto visit) {
    return [=](const Box& slab, std::span<double> values) {
      auto value = values.begin();
      for_each_index(slab, [&](const Cell& cell) { visit(*value++, static_cast<double>(in_file.offset(cell))); });
    };
  };
  Hdf5Writer writer(MPI_COMM_WORLD, folder.path() / "big.h5");
  writer.transfer<double>(dataset, for_each_value([](double& value, double place) { value = place; }));
  writer.commit();
  std::int64_t right = 0;
  Hdf5Reader(MPI_COMM_WORLD, folder.path() / "big.h5")
      .transfer<double>(dataset, for_each_value([&](double value, double place) { right += value == place ? 1 : 0; }));
  EXPECT_EQ(right, dataset.mine.count());
  EXPECT_GT(std::filesystem::file_size(folder.path() / "big.h5"), std::uint64_t{1} << 31U);
}

}  // namespace
}  // namespace refmap::internal
