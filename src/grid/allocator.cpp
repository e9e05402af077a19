#include "refmap/grid/allocator.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <new>

namespace refmap::internal {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t cache_line = 64;
constexpr std::size_t large = 16 * page;
constexpr std::size_t huge_page = 512 * page;

/// From the system itself. The heap would keep such a block once it is freed, and yet fail to align the next in it.
void* map_pages(std::size_t bytes) {
  void* block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(block, bytes, MADV_HUGEPAGE);  // only advice, so a refusal does not matter
#endif
  return block;
}

}  // namespace

void* allocate_field(std::size_t bytes) {
  if (bytes < large) return ::operator new(bytes, std::align_val_t{cache_line});
  static std::size_t turn = 0;
  void* block = bytes > huge_page ? map_pages(bytes + page) : ::operator new(bytes + page, std::align_val_t{page});
  turn += 5 * cache_line;
  return static_cast<std::byte*>(block) + (turn % page);
}

void free_field(void* memory, std::size_t bytes) noexcept {
  void* block = static_cast<std::byte*>(memory) - (reinterpret_cast<std::uintptr_t>(memory) % page);
  if (bytes > huge_page) {
    munmap(block, bytes + page);
  } else if (bytes >= large) {
    ::operator delete(block, std::align_val_t{page});
  } else {
    ::operator delete(memory, std::align_val_t{cache_line});
  }
}

}  // namespace refmap::internal
