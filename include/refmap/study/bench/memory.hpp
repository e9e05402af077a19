// The peak memory of one part of a process's life.
#pragma once

#include <optional>

namespace refmap::internal {

/// Resets the process's record of its peak resident memory, which Linux allows. Sizes are in bytes.
class MemoryWatch {
 public:
  MemoryWatch();

  [[nodiscard]] double at_start() const { return at_start_.value_or(0); }
  /// Nothing if the system does not tell.
  [[nodiscard]] std::optional<double> peak_growth() const;

 private:
  std::optional<double> at_start_;
};

}  // namespace refmap::internal
