// A text that grows before a fixed ending, at a cost in proportion to the growth. Its file is whole at every moment.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace refmap::internal {

/// Two copies take turns: the spare one is brought up to date, and then swapped in by renaming. Not collective.
class GrowingFile {
 public:
  /// Writes nothing yet.
  GrowingFile(std::filesystem::path path, std::string opening, std::string ending);
  GrowingFile(const GrowingFile&) = delete;
  GrowingFile& operator=(const GrowingFile&) = delete;
  /// Removes the spare copy.
  ~GrowingFile();

  void add(std::string_view text) { text_ += text; }
  /// Brings the file up to date. After an I/O `Error` it is as before.
  void save();

 private:
  [[nodiscard]] bool link_saved_copy(const std::filesystem::path& link) const;

  std::filesystem::path path_;
  std::string text_;
  std::string ending_;
  std::size_t saved_ = 0;     // how much of the text the file holds
  std::size_t in_spare_ = 0;  // and how much the spare copy does
};

}  // namespace refmap::internal
