// The list of elastic laws. Each has a `stress`, an `energy` and a `wave_modulus`, and some a `share_of_limit`.
#pragma once

#include "refmap/solid/activity.hpp"
#include "refmap/solid/laws/gent.hpp"
#include "refmap/solid/laws/mooney_rivlin.hpp"
#include "refmap/solid/laws/neo_hookean.hpp"

namespace refmap::internal {

/// Calls `work(law)`, with the solid's law as a type of its own, so that loops over cells hold no choice.
template <class Work>
auto with_law(const Solid& solid, const Work& work) {
  switch (solid.material.law) {
    case Law::mooney_rivlin:
      return work(MooneyRivlin{solid.shear_modulus, solid.material.second_share});
    case Law::gent:
      return work(Gent{solid.shear_modulus, solid.material.limit});
    case Law::neo_hookean:
      break;
  }
  return work(NeoHookean{solid.shear_modulus});
}

/// Calls `work(law, rest)`, where `rest` is the stress-free state: `Passive` or `Contracted`.
template <class Work>
auto with_material(const Solid& solid, const ActiveStretch& active, const Work& work) {
  return with_law(solid, [&](auto law) { return solid.activity ? work(law, active.view()) : work(law, Passive{}); });
}

template <class SomeLaw>
concept HasLimit = requires(SomeLaw law, Deformation<2> deformation) { law.share_of_limit(deformation); };

}  // namespace refmap::internal
