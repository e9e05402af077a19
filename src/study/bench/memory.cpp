#include "refmap/study/bench/memory.hpp"

#include <fstream>
#include <string>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace refmap::internal {
namespace {

std::optional<double> peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
  }
  return std::nullopt;
}

}  // namespace

MemoryWatch::MemoryWatch() {
#ifdef __GLIBC__
  malloc_trim(0);  // memory that was freed but kept would be used again unseen
#endif
  constexpr int reset_peak = 5;  // see proc(5)
  if (std::ofstream("/proc/self/clear_refs") << reset_peak << std::flush) at_start_ = peak_resident_bytes();
}

std::optional<double> MemoryWatch::peak_growth() const {
  const std::optional<double> peak = peak_resident_bytes();
  if (!peak || !at_start_) return std::nullopt;
  return *peak - *at_start_;
}

}  // namespace refmap::internal
