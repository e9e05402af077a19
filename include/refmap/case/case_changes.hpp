// Finds what separates a case from the one that an earlier job ran.
#pragma once

#include <string>
#include <vector>

namespace refmap::internal {

/// A line for each key whose value differs between two `Case::text`s, such as "fluid.density: was 1, is now 2". What a
/// resumed run may change is left out: the title, [time], [output], and constants that only those use.
[[nodiscard]] std::vector<std::string> physical_changes(const std::string& before, const std::string& now);
/// The same for the domain's bounds, and for the names, shapes and supports of bodies and obstacles.
[[nodiscard]] std::vector<std::string> shape_changes(const std::string& before, const std::string& now);
/// The same without the formulas of sides, forces, anchors and activity.
[[nodiscard]] std::vector<std::string> changes_beyond_driving(const std::string& before, const std::string& now);

/// The title in a `Case::text`.
[[nodiscard]] std::string title_of(const std::string& text);

/// `before`, but with each STL or PNG file at its path in `now`, if the two have one checksum. So a file may move.
[[nodiscard]] std::string with_moved_files(const std::string& before, const std::string& now);

}  // namespace refmap::internal
