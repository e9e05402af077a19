// The list of elastic laws.
#pragma once

#include <tuple>

#include "refmap/solid/activity.hpp"
#include "refmap/solid/laws/gent.hpp"
#include "refmap/solid/laws/mooney_rivlin.hpp"
#include "refmap/solid/laws/neo_hookean.hpp"

namespace refmap::internal {

/// Each has a `name` and `keys` for case files; as members, the shear modulus and then a number for each key; and a
/// `stress`, an `energy`, a `wave_modulus` and perhaps a `share_of_limit`. The first is the default.
using Laws = std::tuple<NeoHookean, MooneyRivlin, Gent>;

/// Calls `work(law)`, with the law as a type of its own, so that loops over cells hold no choice.
template <std::size_t Index = 0, class Work>
auto with_law(const Material& material, double shear_modulus, const Work& work) {
  if constexpr (Index + 1 < std::tuple_size_v<Laws>) {
    if (material.law != Index) return with_law<Index + 1>(material, shear_modulus, work);
  }
  using Law = std::tuple_element_t<Index, Laws>;
  std::array<double, Law::keys.size()> values{};
  std::copy_n(material.parameters.begin(), values.size(), values.begin());
  return work(std::apply([&](auto... value) { return Law{shear_modulus, value...}; }, values));
}

/// Calls `work(law, rest)` for a body that is not composite. `rest` is the stress-free state: `Passive` or
/// `Contracted`.
template <class Work>
auto with_material(const Solid& solid, const ActiveStretch& active, const Work& work) {
  return with_law(solid.material, solid.shear_modulus.most,
                  [&](auto law) { return solid.activity ? work(law, active.view()) : work(law, Passive{}); });
}

template <class SomeLaw>
concept HasLimit = requires(SomeLaw law, Deformation<2> deformation) { law.share_of_limit(deformation); };

}  // namespace refmap::internal
