// The checks of `refmap verify`. To add one, write it in src/study/verify/ and list it in verification.cpp there.
#pragma once

namespace refmap::internal {

class Check;

void check_cavity(Check& check);
void check_zalesak(Check& check);
void check_star(Check& check);
void check_blending(Check& check);
void check_disc_in_vortex(Check& check);
void check_orders(Check& check);
void check_disc_in_cavity(Check& check);
void check_two_discs(Check& check);
void check_walls(Check& check);
void check_taylor_green_3d(Check& check);
void check_cubic_cavity(Check& check);
void check_disc_in_shear(Check& check);
void check_sphere_in_shear(Check& check);
void check_cylinder(Check& check);
void check_poiseuille(Check& check);
void check_oscillating_wall(Check& check);
void check_elastic_layer(Check& check);
void check_cylinder_in_channel(Check& check);
void check_stokes_drag(Check& check);
void check_jeffery(Check& check);
void check_relaxation(Check& check);
void check_inclusion(Check& check);
void check_drop(Check& check);
void check_viscoelastic_layer(Check& check);
void check_power_law(Check& check);
void check_cytometry(Check& check);
void check_pressure_driven(Check& check);
void check_windkessel(Check& check);
void check_plug(Check& check);
void check_wall_shear(Check& check);
void check_valve(Check& check);
void check_pulse(Check& check);
void check_elastic_tube(Check& check);
void check_capsule(Check& check);
void check_red_cell(Check& check);
void check_flag(Check& check);
void check_light_flag(Check& check);
void check_hanging_flag(Check& check);
void check_cooks_membrane(Check& check);

}  // namespace refmap::internal
