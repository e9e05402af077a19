#include "refmap/grid/allocator.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <new>

namespace refmap::internal {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t cache_line = 64;
constexpr std::size_t large = 16 * page;

}  // namespace

void* allocate_field(std::size_t bytes) {
  if (bytes < large) return ::operator new(bytes, std::align_val_t{cache_line});
  static std::size_t turn = 0;
  auto* block = static_cast<std::byte*>(::operator new(bytes + page, std::align_val_t{page}));
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 512 * page;
  if (bytes > huge_page) madvise(block, bytes, MADV_HUGEPAGE);  // only advice, so a refusal does not matter
#endif
  turn += 5 * cache_line;
  return block + (turn % page);
}

void free_field(void* memory, std::size_t bytes) noexcept {
  if (bytes < large) {
    ::operator delete(memory, std::align_val_t{cache_line});
    return;
  }
  ::operator delete(static_cast<std::byte*>(memory) - (reinterpret_cast<std::uintptr_t>(memory) % page),
                    std::align_val_t{page});
}

}  // namespace refmap::internal
