#include <array>

#include "refmap/study/verify_checks.hpp"

namespace refmap::internal {

std::span<const NamedCheck> all_checks() {
  static constexpr std::array checks{
      NamedCheck{"cavity", "Centre lines of the lid-driven cavity at Re 1000", check_cavity},
  };
  return checks;
}

}  // namespace refmap::internal
