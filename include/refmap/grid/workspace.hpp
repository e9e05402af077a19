// Fields that are lent for a scope, so that each array has one meaning and yet no step allocates.
#pragma once

#include <span>
#include <utility>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

class Workspace {
 public:
  /// A `VectorField` for each of some blocks. Its values start undefined, but finite.
  class Scratch {
   public:
    Scratch(Workspace& home, std::vector<VectorField> blocks) : home_(&home), blocks_(std::move(blocks)) {}
    Scratch(Scratch&& other) noexcept : home_(std::exchange(other.home_, nullptr)), blocks_(std::move(other.blocks_)) {}
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    Scratch& operator=(Scratch&&) = delete;
    ~Scratch() {
      if (home_ != nullptr) home_->free_.push_back(std::move(blocks_));
    }

    [[nodiscard]] VectorField& operator[](std::size_t block) { return blocks_[block]; }
    [[nodiscard]] const VectorField& operator[](std::size_t block) const { return blocks_[block]; }
    /// The first block.
    [[nodiscard]] VectorField& operator*() { return blocks_[0]; }
    [[nodiscard]] const VectorField& operator*() const { return blocks_[0]; }

   private:
    Workspace* home_;
    std::vector<VectorField> blocks_;
  };

  /// Only the first `components` of each block may be used.
  [[nodiscard]] Scratch take(std::span<const Layout> layouts, int components) {
    std::vector<VectorField> blocks;
    if (!free_.empty()) {
      blocks = std::move(free_.back());
      free_.pop_back();
    }
    blocks.resize(std::max(blocks.size(), layouts.size()));
    for (std::size_t n = 0; n < layouts.size(); ++n) {
      for (int i = 0; i < components; ++i) blocks[n][i].reshape(layouts[n]);
    }
    return {*this, std::move(blocks)};
  }
  [[nodiscard]] Scratch take(const Layout& layout, int components) { return take({&layout, 1}, components); }
  /// Gives back the memory that is not lent out.
  void release() { free_.clear(); }

 private:
  std::vector<std::vector<VectorField>> free_;
};

using Scratch = Workspace::Scratch;

}  // namespace refmap::internal
