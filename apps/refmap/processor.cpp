// Refuses to start on a processor that lacks instructions which the build may use.
#if defined(__x86_64__)
#include <cstdio>
#include <cstdlib>

#include "refmap/parallel/error.hpp"

// Plain x86-64 code, which runs before any other initialiser of the program.
[[gnu::constructor(101), gnu::target("arch=x86-64")]] static void check_processor() {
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
#ifdef __AVX__
  if (!__builtin_cpu_supports("avx")) missing = "AVX";
#endif
  if (missing == nullptr) return;
  std::fputs("refmap: this program was built for a processor with ", stderr);
  std::fputs(missing, stderr);
  std::fputs(", which this one lacks. Build it here, or with `cmake --preset portable`.\n", stderr);
  std::_Exit(static_cast<int>(refmap::internal::Status::bad_input));
}
#endif
