#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "commands.hpp"
#include "refmap/output/files.hpp"

namespace refmap::internal {
namespace {

constexpr const char* starter =
    R"toml(# A case to start from: a sliding lid carries a soft {shape} round a box of fluid. Any consistent units work.
#   refmap check FILE         finds mistakes, and estimates the steps and the memory
#   refmap run FILE           writes output/<the file's name>; put `mpirun -n 4` in front for four ranks
#   refmap-plot output/NAME   draws the results
# docs/case-file.md lists every key.
title = "Soft {shape} under a sliding lid"

[constants]  # for use in the quoted formulas below
lid_speed = 1

[domain]  # a box; two numbers in each list make it 2D, and three 3D
lower = [0, 0{zero}]
upper = [1, 1{one}]
cells = {cells}  # a body needs at least four across its thinnest part, and many more to be accurate

[boundary]  # "wall", "slip" or "periodic", for an axis or for one side; docs/channels.md adds inflow and outflow
x = "wall"
y_low = "wall"
y_high = {{ type = "wall", velocity = ["lid_speed", 0{zero}] }}
{z_sides}
[fluid]
density = 1
viscosity = 0.01  # dynamic
velocity = [0, 0{zero}]  # at t = 0; formulas of the position work too, such as "sin(pi*y)"

[[solid]]  # one such table for each body; docs/shapes.md lists the shapes
name = "{shape}"
shape = {{ type = "{shape}", center = [0.6, 0.5{half}], radius = 0.2 }}
shear_modulus = 0.1  # a stiffer body takes shorter steps
density = 1
viscosity = 0.01

[time]  # the step is chosen for you
end = {end}

[output]  # in simulated time
fields_every = 0.5  # snapshots, for refmap-plot and ParaView
diagnostics_every = 0.05  # rows of diagnostics.csv and solids.csv
)toml";

std::string starter_case(bool in_3d) {
  const auto only_3d = [in_3d](const char* text) { return in_3d ? text : ""; };
  return fmt::format(fmt::runtime(starter), fmt::arg("shape", in_3d ? "sphere" : "disc"),
                     fmt::arg("cells", in_3d ? "[32, 32, 32]" : "[64, 64]"), fmt::arg("end", in_3d ? 3 : 5),
                     fmt::arg("zero", only_3d(", 0")), fmt::arg("half", only_3d(", 0.5")),
                     fmt::arg("one", only_3d(", 1")), fmt::arg("z_sides", only_3d("z = \"periodic\"\n")));
}

/// Never touches a file that exists, and leaves none that is incomplete.
void create_file(const std::filesystem::path& path, const std::string& text) {
  std::FILE* file = std::fopen(path.c_str(), "wx");
  if (file == nullptr && errno == EEXIST) {
    throw Error(Status::bad_input, fmt::format("{} exists already; choose another name", path.string()));
  }
  if (file == nullptr) throw write_error(path, std::generic_category().message(errno));
  const bool written = std::fputs(text.c_str(), file) != EOF;
  if (std::fclose(file) == 0 && written) return;
  const std::string reason = std::generic_category().message(errno);
  std::filesystem::remove(path);
  throw write_error(path, reason);
}

void write_starter(const std::string& name, bool in_3d) {
  std::filesystem::path path = name;
  if (path.stem().empty() || path.stem() == "." || path.stem() == "..") {
    throw Error(Status::bad_input, fmt::format("'{}' is no name for a file; try `refmap new my_case`", name));
  }
  if (path.extension() != ".toml") path += ".toml";
  create_file(path, starter_case(in_3d));
  fmt::print("Wrote {}. Edit it, and give it to `refmap check` and `refmap run`.\n", path.string());
}

}  // namespace

void add_new_command(CLI::App& program) {
  const auto name = std::make_shared<std::string>();
  CLI::App& command = *program.add_subcommand("new", "Write a commented case to start from");
  command.add_option("NAME", *name, "The file is NAME.toml; it must not exist")->required();
  const CLI::Option* in_3d = command.add_flag("--3d")->description("A sphere in 3D, in place of a disc in 2D");
  command.callback([name, in_3d] {
    on_root(MPI_COMM_WORLD, Status::io_failure, [&] { write_starter(*name, in_3d->count() > 0); });
  });
}

}  // namespace refmap::internal
