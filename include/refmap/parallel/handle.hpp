// An owner for the handles of C libraries.
#pragma once

#include <utility>

namespace refmap::internal {

/// Owns a handle that `Destroy(&handle)` releases, which is how PETSc does it.
template <class T, auto Destroy>
class Handle {
 public:
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  Handle(Handle&& other) noexcept : value_(std::exchange(other.value_, T{})) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~Handle() { reset(); }

  [[nodiscard]] T get() const { return value_; }
  /// Where a creating function writes the new handle.
  [[nodiscard]] T* out() {
    reset();
    return &value_;
  }

 private:
  void reset() {
    if (value_ != T{}) static_cast<void>(Destroy(&value_));
    value_ = T{};
  }

  T value_{};
};

}  // namespace refmap::internal
