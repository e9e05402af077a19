// Memory for fields.
#pragma once

#include <cstddef>

namespace refmap::internal {

/// Blocks start on a cache line. Large ones get huge pages, and start at different places in a page. Otherwise the same
/// cell of all fields would compete for one set of the cache.
[[nodiscard]] void* allocate_field(std::size_t bytes);
void free_field(void* memory, std::size_t bytes) noexcept;

template <class T>
struct FieldAllocator {
  using value_type = T;
  FieldAllocator() = default;
  template <class U>
  explicit FieldAllocator(const FieldAllocator<U>& /*other*/) {}
  [[nodiscard]] T* allocate(std::size_t count) { return static_cast<T*>(allocate_field(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept { free_field(memory, count * sizeof(T)); }
  friend bool operator==(const FieldAllocator&, const FieldAllocator&) = default;
};

}  // namespace refmap::internal
