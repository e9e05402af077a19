// What must hold for any case. Grids, partitions, shapes and sides are drawn from fixed seeds.
#include <fmt/format.h>

#include "support/dice.hpp"
#include "support/restarts.hpp"

namespace refmap::internal {
namespace {

/// It fits into a ball of radius 0.26.
std::string random_shape(Dice& dice, int dim, const Vector& center) {
  const std::string at = Dice::list(dim, [&](int axis) { return center[axis]; });
  const std::string turn =
      dim == 2 ? fmt::format("{}", dice.below(180)) : Dice::list(3, [&](int) { return dice.below(180); });
  if (dice.below(2) == 0) {
    return fmt::format("{{ type = '{}', center = {}, radii = {}, rotation = {} }}", dim == 2 ? "ellipse" : "ellipsoid",
                       at, Dice::list(dim, [&](int) { return dice.between(0.17, 0.25); }), turn);
  }
  return fmt::format("{{ type = 'box', center = {}, size = {}, rotation = {} }}", at,
                     Dice::list(dim, [&](int) { return dice.between(0.28, 0.3); }), turn);
}

/// A box of 1.1 by 0.8 (by 0.8), with a body in its left half, and a body or an obstacle in its right.
std::string random_case(Dice& dice, int dim, bool periodic) {
  const Vector length{1.1, 0.8, 0.8};
  std::string text = fmt::format(
      "time.end = 1\n[domain]\nlower = {}\nupper = {}\ncells = {}\n[boundary]\n",
      Dice::list(dim, [](int) { return 0; }), Dice::list(dim, [&](int axis) { return length[axis]; }),
      Dice::list(dim, [&](int axis) { return static_cast<int>(length[axis] * dice.between(19, dim == 2 ? 45 : 24)); }));
  Vector shift{};
  for (int axis = 0; axis < dim; ++axis) {
    const char name = axis_names[axis];
    const int kind = periodic ? 0 : dice.below(5);
    const std::string along = Dice::list(dim, [&](int i) { return i == axis ? 0 : dice.between(-1, 1); });
    const std::string across = Dice::list(dim, [&](int i) { return i == axis ? "'0.5 + t'" : "0"; });
    const std::array<std::string, 5> sides{
        fmt::format("{} = 'periodic'", name), fmt::format("{} = 'slip'", name),
        fmt::format("{}_high = {{ velocity = {} }}", name, along),
        fmt::format("{0}_low = {{ type = 'inflow', velocity = {1} }}\n{0}_high = 'outflow'", name, across),
        fmt::format("{0}_low = 'outflow'\n{0}_high = 'slip'", name)};
    text += sides[kind] + '\n';
    shift[axis] = kind == 0 ? dice.between(0, 0.27) : 0;
  }
  text +=
      fmt::format("[fluid]\ndensity = 1\nviscosity = {}\nvelocity = {}\n", std::pow(10, dice.between(-3, 0)),
                  Dice::list(dim, [&](int axis) {
                    const int other = (axis + 1) % dim;
                    return fmt::format("'0.3 + sin(2*pi*{}/{} + {})'", axis_names[other], length[other], dice.below(6));
                  }));
  for (const double x : {0.275, 0.825}) {
    const std::string shape = random_shape(dice, dim, {x + shift[0], 0.4 + shift[1], 0.4 + shift[2]});
    if (!periodic && x > 0.5 && dice.below(2) == 0) return fmt::format("{}[[obstacle]]\nshape = {}\n", text, shape);
    constexpr std::array laws{"'neo_hookean'", "{ type = 'gent', limit = 20 }",
                              "{ type = 'mooney_rivlin', second_share = 0.3 }"};
    const double density = dice.below(2) == 0 ? 1 : dice.between(0.3, 8);
    const double modulus = dice.between(0.5, 5);
    text += fmt::format("[[solid]]\nshape = {}\ndensity = {}\nshear_modulus = {}\nmaterial = {}\n", shape, density,
                        modulus, laws[dice.below(3)]);
  }
  return text;
}

Cell random_blocks(Dice& dice, int dim) {
  Cell blocks{1, 1, 1};
  int ranks = size_of(MPI_COMM_WORLD);
  for (int factor = 2; factor <= ranks; ++factor) {
    for (; ranks % factor == 0; ranks /= factor) blocks[dice.below(dim)] *= factor;
  }
  return blocks;
}

std::unique_ptr<Simulation> cut_into(const Cell& blocks, const Case& setup) {
  auto state = std::make_unique<SimulationState>(MPI_COMM_WORLD, setup, Partition(setup.domain, blocks));
  start(*state);
  return std::make_unique<Simulation>(std::move(state));
}

void take_steps(Simulation& simulation) {
  for (int step = 0; step < 3; ++step) simulation.step_toward(1);
}

/// `other` must hold all of this rank's cells.
double difference(Simulation& one, Simulation& other) {
  return max_over_cells(one.grid(), [&](const Cell& cell) {
    double sum = 0;
    for (int axis = 0; axis < one.grid().dim(); ++axis)
      sum += std::abs(one.state().flow.velocity[axis](cell) - other.state().flow.velocity[axis](cell));
    return sum;
  });
}

class RanksProperties : public testing::TestWithParam<int> {};

TEST_P(RanksProperties, HoldInARandomCase) {
  Dice dice(GetParam());
  const int dim = GetParam() % 4 == 3 ? 3 : 2;
  const bool periodic = GetParam() % 3 == 0;
  const std::string text = random_case(dice, dim, periodic);
  SCOPED_TRACE(text);
  const Case setup = parse_case(text);
  const ScratchFolder folder;

  const auto shared = cut_into(random_blocks(dice, dim), setup);
  Simulation alone(MPI_COMM_SELF, setup);
  const Diagnostics first = diagnostics_of(*shared);
  for (Simulation* simulation : {shared.get(), &alone}) take_steps(*simulation);
  write_checkpoint(folder.path() / "cut.h5", *shared, "{}");
  const auto resumed = load_checkpoint(MPI_COMM_WORLD, folder.path() / "cut.h5", setup);
  write_checkpoint(folder.path() / "again.h5", *resumed, "{}");
  const auto resumed_twice = load_checkpoint(MPI_COMM_WORLD, folder.path() / "again.h5", setup);
  for (Simulation* simulation : {shared.get(), &alone, resumed.get(), resumed_twice.get()}) take_steps(*simulation);

  const Diagnostics last = diagnostics_of(*shared);
  for (int axis = 0; periodic && axis < dim; ++axis) EXPECT_NEAR(last.momentum[axis], first.momentum[axis], 1e-13);
  EXPECT_LT(last.max_divergence * setup.domain.min_spacing(), 1e-8 * last.max_speed);
  EXPECT_LT(difference(*shared, alone), 1e-7 * last.max_speed);
  EXPECT_LT(difference(*resumed, alone), 1e-7 * last.max_speed);
  // Bit for bit needs the same partition, which a resumed run chooses for itself.
  const bool same_cuts = shared->grid().owned() == resumed->grid().owned();
  const bool all_same = global_max(MPI_COMM_WORLD, same_cuts ? 0 : 1) == 0;
  EXPECT_EQ(difference(*resumed, all_same ? *shared : *resumed_twice), 0);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RanksProperties, testing::Range(0, 16));

}  // namespace

}  // namespace refmap::internal
