#include "refmap/flow/drive_responses.hpp"

#include <fmt/format.h>

#include "refmap/flow/push.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// What a drive would do to the faces without a pressure.
void DriveResponses::add_free_faces(const Drive& drive, const Property& density, double impulse,
                                    VectorField& faces) const {
  with_values(density, [&](auto rho) {
    with_apertures(*boundary_, drive.axis, [&](auto open) {
      for_each_cell(
          drive.force.layout().box(), drive.force.layout(), grid_->layout(),
          [=, s = grid_->layout().stride(drive.axis), f = drive.force.data(), u = faces[drive.axis].data()](
              Offset at, Offset face) { u[face] += impulse * f[at] * open[face] * rho.inverse_on_face(face, s); });
    });
  });
}

std::vector<double> DriveResponses::rates_after(const VectorField& faces, const Field& pressure,
                                                const Property& density, double dt) const {
  std::vector<double> rates;
  for (const Drive& drive : drives_->all()) {
    with_values(density, [&](auto rho) {
      with_apertures(*boundary_, drive.axis, [&](auto open) {
        rates.push_back(drive.rate_of(grid_->layout(), [=, s = grid_->layout().stride(drive.axis),
                                                        step = dt / grid_->domain().spacing(drive.axis),
                                                        u = faces[drive.axis].data(), p = pressure.data()](Offset at) {
          return u[at] - (step * open[at] * rho.inverse_on_face(at, s) * (p[at] - p[at - s]));
        }));
      });
    });
  }
  global_sum(grid_->comm(), rates);
  return rates;
}

void DriveResponses::find_responses(Projection& projection, const Property& density, FlowState& flow) {
  gains_.clear();
  flow.drive_pressures.resize(drives_->all().size(), grid_->make_field());
  for (const Drive& drive : drives_->all()) {
    Scratch faces = workspace_->take(grid_->layout(), grid_->dim());
    for (int axis = 0; axis < grid_->dim(); ++axis) (*faces)[axis].fill(0);
    add_free_faces(drive, density, 1, *faces);
    Field& pressure = flow.drive_pressures[gains_.size()];
    projection.solve(*faces, density, 1, pressure);
    boundary_->fill_pressure_ghosts(pressure);
    gains_.push_back(rates_after(*faces, pressure, density, 1));
  }
}

std::vector<double> DriveResponses::meet(std::span<const DriveLaw> laws, Projection& projection,
                                         const Property& density, double dt, VectorField& force, FlowState& flow) {
  if (gains_.empty() || density.varies()) find_responses(projection, density, flow);
  const std::span drives = drives_->all();
  const std::size_t count = drives.size();
  std::vector<double> changes = rates_after(flow.face_velocity, flow.pressure, density, dt);
  std::vector rows(count, std::vector<double>(count));
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < count; ++k)
      rows[j][k] = (laws[j].of_rate * dt * gains_[k][j]) + (j == k ? laws[j].of_change : 0);
    changes[j] = laws[j].target - (laws[j].of_rate * changes[j]);
  }
  // Gauss and Jordan. The system is positive, but singular if obstacles leave a drive no way through.
  for (std::size_t j = 0; j < count; ++j) {
    const double unhindered = dt * drives[j].area * drives[j].gradient / density.uniform;
    const bool is_blocked = laws[j].of_change == 0 && rows[j][j] <= 1e-7 * unhindered;
    if (is_blocked && laws[j].target != 0) {
      throw Error(Status::bad_input,
                  fmt::format("obstacles leave the flow rate of '{}' no way through", drives[j].name));
    }
    const double scale = is_blocked ? 0 : 1 / rows[j][j];
    for (double& entry : rows[j]) entry *= scale;
    changes[j] *= scale;
    for (std::size_t other = 0; other < count; ++other) {
      const double factor = other == j ? 0 : rows[other][j];
      for (std::size_t k = 0; k < count; ++k) rows[other][k] -= factor * rows[j][k];
      changes[other] -= factor * changes[j];
    }
  }
  drives_->add(changes, force);
  for (std::size_t k = 0; k < count; ++k) {
    add_free_faces(drives[k], density, dt * changes[k], flow.face_velocity);
    for_each_cell(grid_->layout().box(), grid_->layout(),
                  [change = changes[k], from = flow.drive_pressures[k].data(), p = flow.pressure.data()](Offset at) {
                    p[at] += change * from[at];
                  });
  }
  return changes;
}

}  // namespace refmap::internal
