// The files through which ParaView finds a run's snapshots and their times.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>
#include <string_view>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Where a snapshot's cells lie. A 2D domain is a slab, one cell thick, with its cell centres at z = 0.
struct ImageGeometry {
  explicit ImageGeometry(const Domain& domain);

  Cell cells;
  Vector origin;
  Vector spacing;
};

/// How a field is stored. The stress has all nine components, since XDMF and VTK order six of them differently.
struct ArrayFormat {
  ArrayFormat(OutputField field, Precision precision);

  [[nodiscard]] int bytes_per_cell() const { return components * bytes_per_value; }

  const char* name;
  int components = 1;
  bool integer;
  int bytes_per_value;
};

/// What the indexes need to know of a snapshot. Its settings are its own, since they may change when a run resumes.
struct SnapshotEntry {
  friend bool operator==(const SnapshotEntry&, const SnapshotEntry&) = default;

  /// Relative to the output folder.
  [[nodiscard]] std::string file() const;

  std::size_t number = 0;
  double time = 0;
  SnapshotFormat format = SnapshotFormat::hdf5;
  Precision precision = Precision::float64;
  std::vector<OutputField> fields;
  std::array<std::int64_t, 2> surface_size{};  ///< The vertices and facets of the membranes.
};

/// Checkpoints store this form, so every later version must read it. Settings go by their names in the case file.
void to_json(nlohmann::json& json, const SnapshotEntry& entry);
void from_json(const nlohmann::json& json, SnapshotEntry& entry);

/// The names of the indexes that list snapshots of this format.
[[nodiscard]] std::vector<std::string> index_names(SnapshotFormat format);

/// A text that grows before a fixed ending, at a cost in proportion to the growth. Its file is whole at every moment.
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

/// The indexes of both formats. Not collective.
class SnapshotIndexes {
 public:
  SnapshotIndexes(const std::filesystem::path& folder, const Domain& domain);

  void add(const SnapshotEntry& entry);
  /// Brings the files of one format up to date. If they would list nothing, it removes them.
  void save(SnapshotFormat format);
  /// The same for the membranes.
  void save_surfaces();

 private:
  std::filesystem::path folder_;
  Domain domain_;
  GrowingFile xdmf_;
  GrowingFile series_;
  GrowingFile pvd_;
  GrowingFile surfaces_;
  bool has_surfaces_ = false;
  bool has_hdf5_ = false;
  bool has_vti_ = false;
};

}  // namespace refmap::internal
