// Refuses to start on a processor that lacks instructions which the build may use.
#if defined(__x86_64__) && defined(__AVX__) && defined(__ELF__)
#include <cstdio>
#include <cstdlib>

#include "refmap/parallel/error.hpp"

namespace {

[[gnu::target("arch=x86-64")]] void check_processor() {
  __builtin_cpu_init();
  const char* missing = nullptr;
#ifdef __AVX512VBMI2__
  if (!__builtin_cpu_supports("avx512vbmi2")) missing = "AVX-512 VBMI2";
#endif
#ifdef __AVX512VL__
  if (!__builtin_cpu_supports("avx512vl")) missing = "AVX-512";
#endif
#ifdef __AVX2__
  if (!__builtin_cpu_supports("avx2")) missing = "AVX2";
#endif
  if (!__builtin_cpu_supports("avx")) missing = "AVX";
  if (missing == nullptr) return;
  std::fputs("refmap: this program was built for a processor with ", stderr);
  std::fputs(missing, stderr);
  std::fputs(", which this one lacks. Build it here, or with `cmake --preset portable`.\n", stderr);
  std::_Exit(static_cast<int>(refmap::internal::Status::bad_input));
}

// A constructor would come too late: the initialisers of shared libraries call this program's copies of templates.
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_all_initializers)() = check_processor;

}  // namespace
#endif
