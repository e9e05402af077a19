#include "refmap/run/footprint.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "refmap/output/hdf5.hpp"
#include "refmap/output/snapshot_index.hpp"
#include "refmap/simulation/forecast.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal {
namespace {

/// What the program, MPI, PETSc and HDF5 take on a rank with a tiny grid, on Debian 12.
constexpr double library_bytes = 50e6;
/// The metadata of an HDF5 file, or the XML of a piece.
constexpr double header_bytes = 4e3;
/// With its share of its membrane's window.
constexpr double bytes_per_vertex = 600;
/// With 17 digits, a point, a comma and often an exponent.
constexpr double bytes_per_table_entry = 20;

double cells_in(const Box& box) { return static_cast<double>(box.count()); }

/// In doubles per cell, like the next two.
int pressure_fields(const Case& setup, const Partition& partition) {
  const int dim = setup.domain.dim;
  if (setup.fluid.prescribed_velocity) return 0;
  // The source; a pencil for each cut axis but the last, with the two messages of its transpose.
  const int pencils = (partition.blocks(0) > 1 ? 1 : 0) + (dim == 3 && partition.blocks(1) > 1 ? 1 : 0);
  if (!setup.density_varies() && setup.obstacles.empty()) return 1 + (3 * pencils);
  // The source, the operator's weights, three vectors of CG, floats on levels that halve, and a ghosted copy.
  return 1 + dim + 3 + (dim + 4) + 1;
}

int lasting_fields(const Case& setup) {
  const int dim = setup.domain.dim;
  int fields = (7 * dim) + 2;  // three velocities, acceleration, force, two stages, and two pressures
  if (setup.density_varies()) fields += 4;
  if (setup.viscosity_varies()) fields += 1;
  if (setup.fluid_viscosity_varies()) fields += 4;
  if (!setup.obstacles.empty()) fields += dim + 3;
  for (int axis = 0; axis < dim; ++axis) {  // each drive's response, and its force along a periodic axis
    if (setup.forcing.flow_rate && setup.domain.periodic[axis]) fields += 2;
    for (const Side& side : setup.sides[axis]) {
      for (const Opening& opening : side.openings) fields += opening.windkessel || opening.inflow_rate ? 1 : 0;
    }
  }
  const VectorExpression& force = setup.forcing.body_force;
  if (!depends_on_time(force) && !std::ranges::all_of(force, &Expression::is_constant)) fields += dim;
  // Eight vectors of the KSP, the resistance, and the two hierarchies of floats.
  if (forecast_steps(setup).is_implicit) fields += dim == 2 ? 45 : 55;
  return fields;
}

/// Snapshots are built a field at a time.
int snapshot_fields(const Case& setup) {
  const int dim = setup.domain.dim;
  const bool stress = std::ranges::count(setup.output.fields, OutputField::stress) > 0;
  const int shown_flow = dim + 1 + (setup.density_varies() ? 2 : 0);
  if (std::ranges::count(setup.output.fields, OutputField::wall_shear_stress) > 0) return shown_flow + (2 * dim) + 3;
  // A vector takes the place of the step's scratch.
  return shown_flow + std::max(setup.solids.size() > 1 ? 1 : 0, stress ? (2 * dim) - 3 : 0);
}

double snapshot_buffer_bytes(const OutputSettings& output, const Box& block) {
  if (output.fields_every == 0 || output.format == SnapshotFormat::vti) return 0;
  double most = 0;
  for (const OutputField field : output.fields) {
    const ArrayFormat array(field, output.precision);
    const auto values = std::min(block.count() * array.components, CellDataset{}.slab_values);
    most = std::max(most, static_cast<double>(values * array.bytes_per_value));
  }
  return most;
}

/// Within a cell or so: the shape's bounds and the band around them.
Box window_at_rest(const Domain& domain, const Solid& solid) {
  constexpr double margin = layer::outermost + 2;
  const Bounds bounds = solid.shape->bounds();
  Box window = domain.box();
  for (int axis = 0; axis < domain.dim; ++axis) {
    const auto index = [&](double x, double beyond) {
      const double cells = std::round(((x - domain.lower[axis]) / domain.spacing(axis)) + beyond);
      const bool wraps = domain.periodic[axis] && std::isfinite(cells);
      return static_cast<int>(wraps ? cells : std::clamp<double>(cells, 0, domain.cells[axis]));
    };
    window = window.with(axis, index(bounds.lower[axis], -margin), index(bounds.upper[axis], margin));
  }
  return window;
}

struct Patches {
  double cells = 0;  ///< With their ghosts.
  double bytes = 0;
  double largest = 0;  ///< In cells.
};

/// Of the ranks that have any.
std::map<int, Patches> patches_by_rank(const Case& setup, const Partition& partition) {
  const int dim = setup.domain.dim;
  const int carried = carried_fields(dim, setup.solids);
  std::map<int, Patches> ranks;
  for (const Solid& solid : setup.solids) {
    const Box window = window_at_rest(setup.domain, solid);
    if (window.empty()) continue;
    // On the surface of the ellipsoid that fills the window, each face of about three layers keeps a plane fit.
    const double band = cells_in(window.grown(-4, dim)) - cells_in(window.grown(-7, dim));
    const double fit_bytes = sizeof(PlaneFit) * dim * (dim == 2 ? 0.8 : 0.5) * band / cells_in(window);
    for_each_index(partition.tiles_meeting(window), [&](const Cell& tile) {
      const Box piece = intersection(window, partition.tile_box(tile));
      const double cells = cells_in(piece.grown(ghost_width, dim));
      Patches& patches = ranks[partition.rank_of_tile(tile)];
      patches.cells += cells;
      patches.bytes += (cells * sizeof(double) * (carried + (3 * dim))) + (cells_in(piece) * fit_bytes);
      patches.largest = std::max(patches.largest, cells);
    });
  }
  return ranks;
}

/// At the multiples of an interval, the start and the end.
double output_count(double end, double interval) { return interval > 0 ? std::ceil((end / interval) - 1e-5) + 1 : 0; }

}  // namespace

std::string describe_bytes(double bytes) {
  constexpr std::array units{"kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (bytes /= 1000; bytes >= 999.5 && unit + 1 < units.size(); bytes /= 1000) ++unit;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

double count_vertices(const Case& setup) {
  double count = 0;
  for (const Membrane& membrane : setup.membranes) count += static_cast<double>(membrane.mesh->vertices.size());
  return count;
}

MemoryUse predict_memory(const Case& setup, const Partition& partition) {
  const int dim = setup.domain.dim;
  const double fields = lasting_fields(setup);
  const double packed_fields = pressure_fields(setup, partition);
  const double of_membranes = bytes_per_vertex * count_vertices(setup) / partition.size();
  const auto peak = [&](const Box& block, const Patches& patches) {
    const double field = sizeof(double) * cells_in(block.grown(ghost_width, dim));
    const double lasting =
        setup.shapes.held_bytes + of_membranes + (field * fields) + (sizeof(double) * cells_in(block) * packed_fields);
    const double at_start = field * dim;  // the trial step keeps the velocity
    const double at_output = (field * snapshot_fields(setup)) + snapshot_buffer_bytes(setup.output, block);
    const double for_one_patch = sizeof(double) * patches.largest * dim;
    // Output works on a copy of the bodies.
    const double running = lasting + patches.bytes + for_one_patch + std::max(at_start, at_output + patches.bytes);
    return library_bytes + std::max(running, setup.shapes.peak_bytes);
  };

  MemoryUse use{.busiest_rank = 0, .all_ranks = 0, .libraries = library_bytes * partition.size()};
  std::map<int, Patches> patches = patches_by_rank(setup, partition);
  for (int rank = 0; rank < partition.size(); ++rank) {
    double bytes = peak(partition.block(rank), patches[rank]);
    if (rank == 0) bytes = std::max(bytes + setup.shapes.mesh_bytes, library_bytes + setup.shapes.mesh_peak_bytes);
    use.busiest_rank = std::max(use.busiest_rank, bytes);
    use.all_ranks += bytes;
  }
  return use;
}

DiskUse predict_disk(const Case& setup, int ranks) {
  const OutputSettings& output = setup.output;
  const int dim = setup.domain.dim;
  const double cells = cells_in(setup.domain.box());
  DiskUse use;

  use.snapshots = output_count(setup.time.end, output.fields_every);
  double values = 0;
  for (const OutputField field : output.fields) values += cells * ArrayFormat(field, output.precision).bytes_per_cell();
  use.per_snapshot =
      output.format == SnapshotFormat::vti ? (values * 4 / 3) + (ranks * header_bytes) : values + header_bytes;
  use.per_snapshot += count_vertices(setup) * sizeof(double) * (6 + ((dim - 1) * (dim + 4)));

  const double columns = 13 + dim + (static_cast<double>(setup.bodies()) * (6 + (4 * dim)));
  use.tables = output_count(setup.time.end, output.diagnostics_every) * columns * bytes_per_table_entry;

  use.checkpoints = output.checkpoint_every == 0.0 ? 0 : 3;  // two are kept while a third is written
  const bool has_density = setup.density_varies();
  double doubles = cells * ((4 * dim) + 1 + (has_density ? 1 : 0) + (has_density || !setup.obstacles.empty() ? 1 : 0));
  const int carried = carried_fields(dim, setup.solids);
  for (const Solid& solid : setup.solids) doubles += cells_in(window_at_rest(setup.domain, solid)) * carried;
  use.per_checkpoint = (sizeof(double) * (doubles + (3 * count_vertices(setup)))) + header_bytes;
  return use;
}

}  // namespace refmap::internal
