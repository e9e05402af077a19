// The drives as further unknowns of the implicit solve. Every rank has a copy of them, so none need be sent.
//
// Like the other unknowns they are velocities: the mean that a change of strength would give, weighted as if each cell
// had it.
#pragma once

#include "refmap/flow/drives.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {

class DriveRows {
 public:
  DriveRows(const Grid& grid, const Drives& drives) : grid_(&grid), drives_(drives.all()) {}

  [[nodiscard]] std::span<const Drive> drives() const { return drives_; }

  /// `mobility` has the mean velocity that a unit of force per volume gives along each axis.
  void set_laws(std::span<const DriveLaw> laws, const Vector& mobility) {
    const double weight = std::sqrt(static_cast<double>(grid_->domain().box().count()) / size_of(grid_->comm()));
    laws_ = laws;
    units_.clear();
    scales_.clear();
    for (std::size_t n = 0; n < drives_.size(); ++n) {
      const double velocity = mobility[drives_[n].axis] * drives_[n].gradient;
      units_.push_back(1 / (weight * velocity));
      scales_.push_back(weight / ((laws[n].of_change / velocity) + (laws[n].of_rate * drives_[n].area)));
    }
  }

  /// Adds `factor` times the unknowns to the changes of strength.
  void add_changes(const double* unknowns, double factor, std::span<double> changes) const {
    for (std::size_t n = 0; n < changes.size(); ++n) changes[n] += factor * units_[n] * unknowns[n];
  }

  /// Collective. Sets the rows to the laws' left sides, scaled. `velocity(axis)` gives a pointer to its faces.
  void multiply(std::span<const double> changes, const Layout& layout, const auto& velocity, double* rows) const {
    for (std::size_t n = 0; n < drives_.size(); ++n)
      rows[n] = drives_[n].rate_of(layout, [u = velocity(drives_[n].axis)](Offset at) { return double{u[at]}; });
    if (!drives_.empty()) global_sum(grid_->comm(), {rows, drives_.size()});
    for (std::size_t n = 0; n < drives_.size(); ++n)
      rows[n] = scales_[n] * ((laws_[n].of_rate * rows[n]) + (changes.empty() ? 0 : laws_[n].of_change * changes[n]));
  }

  /// Turns those into the residuals.
  void subtract_from_targets(double* rows) const {
    for (std::size_t n = 0; n < drives_.size(); ++n) rows[n] = (scales_[n] * laws_[n].target) - rows[n];
  }

 private:
  const Grid* grid_;
  std::span<const Drive> drives_;
  std::span<const DriveLaw> laws_;
  std::vector<double> units_;   // of strength
  std::vector<double> scales_;  // of each law
};

}  // namespace refmap::internal
