// docs/performance.md compares these very set-ups with other solvers, so they do not follow changes to inputs/.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "refmap/case/case_file.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/study/bench/benchmark.hpp"

namespace refmap::internal {
namespace {

struct BenchmarkCase {
  std::string_view name;
  int cells;    ///< Along x.
  Cell aspect;  ///< The sides of the domain; 0 along z in 2D.
  const char* text;
};

constexpr std::array cases{
    BenchmarkCase{.name = "disc_in_vortex", .cells = 256, .aspect = {1, 1, 0}, .text = R"toml(
domain = { lower = [0, 0], upper = [1, 1] }
boundary = { x = "periodic", y = "periodic" }
[fluid]
density = 1
viscosity = 1e-3
velocity = ["0.1*pi*sin(2*pi*x)*cos(2*pi*y)", "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)"]
[[solid]]
shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 }
shear_modulus = 1
viscosity = 1e-3
)toml"},
    BenchmarkCase{.name = "settling_disc", .cells = 128, .aspect = {1, 2, 0}, .text = R"toml(
domain = { lower = [0, 0], upper = [1, 2] }
fluid = { density = 1, viscosity = 1e-3 }
forcing = { gravity = [0, -1] }
[[solid]]
shape = { type = "disc", center = [0.5, 1.5], radius = 0.2 }
density = 3
shear_modulus = 2
viscosity = 1e-3
)toml"},
    BenchmarkCase{.name = "sphere_in_cavity", .cells = 64, .aspect = {1, 1, 1}, .text = R"toml(
domain = { lower = [0, 0, 0], upper = [1, 1, 1] }
boundary = { z_high = { type = "wall", velocity = [1, 0, 0] } }
fluid = { density = 1, viscosity = 1e-3 }
[[solid]]
shape = { type = "sphere", center = [0.6, 0.5, 0.5], radius = 0.2 }
shear_modulus = 0.1
viscosity = 1e-3
)toml"},
};

}  // namespace

std::vector<std::string> benchmark_names() {
  std::vector<std::string> names(cases.size());
  std::ranges::transform(cases, names.begin(), &BenchmarkCase::name);
  return names;
}

Case benchmark_case(const std::string& name, std::optional<int> cells) {
  const auto* entry = std::ranges::find(cases, name, &BenchmarkCase::name);
  if (entry == cases.end()) {
    throw Error(Status::bad_input,
                fmt::format("there is no benchmark {}; choose from {}", name, fmt::join(benchmark_names(), ", ")));
  }
  std::vector<int> size;
  for (const int side : entry->aspect) {
    if (side > 0) size.push_back(side * cells.value_or(entry->cells));
  }
  // Explicit viscosity keeps the work of a step the same on every grid.
  return parse_case(
      entry->text, name,
      {fmt::format("domain.cells=[{}]", fmt::join(size, ",")), "time.end=1", "numerics.viscosity=explicit"});
}

}  // namespace refmap::internal
