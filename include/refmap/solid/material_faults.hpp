// Tells all ranks of a material that has failed on one: an impossible activity, or a strain beyond its law's limit.
#pragma once

#include <optional>
#include <string>

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// It goes on from "the body NAME".
[[nodiscard]] std::string describe_fault(const char* what, const char* key, const Vector& position, int dim,
                                         const char* reason);

class MaterialFaults {
 public:
  MaterialFaults(const Bodies& bodies, double time) : bodies_(&bodies), time_(time) {}

  /// `fault` goes on from "the body NAME".
  void note(const Patch& patch, const std::optional<std::string>& fault);
  void note_share_of_limit(const Patch& patch, double share);
  /// Collective; the status is bad input. It costs a reduction only if some body has a material that can fail.
  void throw_if_any() const;

 private:
  const Bodies* bodies_;
  double time_;
  std::string first_;
};

}  // namespace refmap::internal
