// Tells the files that refmap wrote from those of the user: by name and by content, so that it needs no list, and holds
// for folders that were moved or that an earlier release left. Nothing is removed or replaced without asking here.
// No function is collective.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace refmap::internal {

/// The files of one run's folder.
class OwnFiles {
 public:
  explicit OwnFiles(std::filesystem::path folder);

  /// `file` lies in the folder, under one of the names that a run writes. False if it is absent, or a link.
  [[nodiscard]] bool contains(const std::filesystem::path& file) const;
  /// Throws a bad-input `Error` if something else has that name.
  void require_replaceable(const std::filesystem::path& file) const;
  /// Throws a file-system error if it cannot. Leaves what is not refmap's.
  void remove(const std::filesystem::path& file) const;

 private:
  std::filesystem::path folder_;
  std::filesystem::path newest_checkpoint_;  // as the summary has it
  bool holds_run_ = false;
};

/// For a table outside a run: throws a bad-input `Error` if `file` exists and does not start with `header`.
void require_own_table(const std::filesystem::path& file, std::string_view header);

/// A case under a comment with its checksum, by which it becomes the user's once it is edited.
[[nodiscard]] std::string signed_case(const std::string& text);
[[nodiscard]] std::string without_signature(const std::string& text);

}  // namespace refmap::internal
