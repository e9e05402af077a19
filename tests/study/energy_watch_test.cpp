#include "refmap/study/energy_watch.hpp"

#include "support/cases.hpp"

namespace refmap::internal {
namespace {

int warnings_for(const std::string& name, const std::vector<double>& energies) {
  EnergyWatch watch(shipped_case(name));
  int warnings = 0;
  for (const double energy : energies) {
    Diagnostics row;
    row.kinetic_energy = energy;
    warnings += watch.look_at(row) ? 1 : 0;
  }
  return warnings;
}

TEST(EnergyWatch, WarnsOnceOfAGainThatNothingDrives) {
  EXPECT_EQ(warnings_for("disc_in_vortex", {1, 1.01, 0.7}), 0);
  EXPECT_EQ(warnings_for("disc_in_vortex", {1, 1.05, 1.2}), 1);
  EXPECT_EQ(warnings_for("disc_in_cavity", {1, 1.05, 1.2}), 0);
}

}  // namespace
}  // namespace refmap::internal
