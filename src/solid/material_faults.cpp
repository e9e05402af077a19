#include "refmap/solid/material_faults.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/parallel/error.hpp"
#include "refmap/solid/laws/laws.hpp"

namespace refmap::internal {
namespace {

bool can_fail(const Substance& one) {
  return one.activity || one.shear_modulus.varies() || !one.fibres.empty() ||
         with_law(one.material, 1, []<class SomeLaw>(const SomeLaw&) { return HasLimit<SomeLaw>; });
}

}  // namespace

std::string describe_fault(const char* what, const char* key, const Vector& position, int dim, const char* reason) {
  return fmt::format("has an impossible {} at the reference position ({:.4g}): {}. Mend its key '{}'", what,
                     fmt::join(std::span(position).first(dim), ", "), reason, key);
}

void MaterialFaults::note(const Patch& patch, const std::optional<std::string>& fault) {
  if (!fault || !first_.empty()) return;
  first_ = fmt::format("at t = {:.6g}, the body \"{}\" {}.", time_, bodies_->solid_of(patch).name, *fault);
}

void MaterialFaults::note_share_of_limit(const Patch& patch, double share) {
  if (share < 1) return;
  note(patch,
       "is strained beyond its material.limit. Try a larger limit or shear_modulus; if the load is sudden, a smaller "
       "time.cfl; and at a sharp corner, a rounder one");
}

void MaterialFaults::throw_if_any() const {
  bool possible = false;
  for (std::size_t body = 0; body < bodies_->size(); ++body)
    possible = possible || (*bodies_)[body].solid->most(can_fail);
  if (!possible) return;
  collectively(bodies_->grid().comm(), Status::bad_input, [&] {
    if (!first_.empty()) throw Error(Status::bad_input, first_);
  });
}

}  // namespace refmap::internal
