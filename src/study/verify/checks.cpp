#include "refmap/study/verify/checks.hpp"

#include <array>

namespace refmap::internal {

std::span<const NamedCheck> all_checks() {
  static constexpr std::array checks{
      NamedCheck{"cavity", "Centre lines of the lid-driven cavity at Re 1000", check_cavity},
      NamedCheck{"zalesak", "A slotted disc after one turn: least squares against PDE extrapolation", check_zalesak},
      NamedCheck{"star", "A star after one turn, on several grids", check_star},
      NamedCheck{"blending", "Conservative against non-conservative blending", check_blending},
      NamedCheck{"disc_in_vortex", "Energies of a soft disc in a vortex, on several grids", check_disc_in_vortex},
      NamedCheck{"orders", "Orders of convergence of that case at t = 0.25", check_orders},
      NamedCheck{"disc_in_cavity", "The path of a soft disc in a driven cavity", check_disc_in_cavity},
      NamedCheck{"two_discs", "Two discs that collide, and their errors in det F", check_two_discs},
      NamedCheck{"walls", "Three discs that bounce off a wall", check_walls},
      NamedCheck{"taylor_green_3d", "The 3D Taylor-Green vortex at Re 1600", check_taylor_green_3d},
      NamedCheck{"cubic_cavity", "Centre lines of the cubic cavity at Re 1000", check_cubic_cavity},
      NamedCheck{"disc_in_shear", "The steady shape of a soft disc in slow shear", check_disc_in_shear},
      NamedCheck{"sphere_in_shear", "The steady shape of a soft sphere in slow shear", check_sphere_in_shear},
      NamedCheck{"cylinder", "An endless cylinder against the 2D disc", check_cylinder},
      NamedCheck{"poiseuille", "Flow in a channel and a pipe, by inflow and by pressure", check_poiseuille},
      NamedCheck{"oscillating_wall", "Stokes' oscillating wall", check_oscillating_wall},
      NamedCheck{"elastic_layer", "Oscillatory Couette flow over an elastic layer", check_elastic_layer},
      NamedCheck{"cylinder_in_channel", "Drag and shedding of Schäfer and Turek's cylinder", check_cylinder_in_channel},
      NamedCheck{"flag", "Turek and Hron's fluttering flag; slow, so it runs only by name or with --full", check_flag,
                 true},
      NamedCheck{"light_flag", "Their flag FSI3, as light as the fluid; slow too", check_light_flag, true},
      NamedCheck{"hanging_flag", "Their flag CSM1, bent by its weight; slow too", check_hanging_flag, true},
      NamedCheck{"cooks_membrane", "Cook's tapered panel under a shear load; slow too", check_cooks_membrane, true},
  };
  return checks;
}

}  // namespace refmap::internal
