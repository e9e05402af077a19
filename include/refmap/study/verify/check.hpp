// What a check of `refmap verify` works with. All ranks run a check, and must make the same calls with the same values.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <span>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/study/verify/verification.hpp"

namespace refmap::internal {

struct Expected {
  enum class Relation : std::uint8_t { within, at_most, at_least };
  Relation relation = Relation::within;
  double value = 0;
  double tolerance = 0;

  /// Never true of a number that is not finite.
  [[nodiscard]] bool met_by(double measured) const;
};

[[nodiscard]] inline Expected within(double value, double tolerance) {
  return {Expected::Relation::within, value, tolerance};
}
[[nodiscard]] inline Expected within_percent(double value, double percent) {
  return within(value, std::abs(value) * percent / 100);
}
[[nodiscard]] inline Expected at_most(double bound) { return {Expected::Relation::at_most, bound}; }
[[nodiscard]] inline Expected at_least(double bound) { return {Expected::Relation::at_least, bound}; }

enum class Verdict : std::uint8_t { passed, missed, reached, not_reached, reported };

/// A row of verify.csv.
struct Finding {
  std::string check;
  std::string quantity;
  double measured = 0;
  std::optional<Expected> expected;
  Verdict verdict = Verdict::reported;
  std::string source;
};

/// A finding as the terminal shows it.
[[nodiscard]] std::string describe(const Finding& finding);
inline constexpr const char* findings_header = "check,quantity,measured,expected,tolerance,passed,source\n";
[[nodiscard]] std::string findings_as_rows(std::span<const Finding> findings);

enum class Style : std::uint8_t { line, points, loglog };

struct Curve {
  std::string name;
  Style style = Style::line;
  std::vector<double> x{};
  std::vector<double> y{};

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }
};

[[nodiscard]] std::string curves_as_csv(const std::string& x_label, const std::string& y_label,
                                        const std::vector<Curve>& curves);

struct RunResult {
  Case setup;
  std::vector<Diagnostics> rows{};
  RunSummary summary{};
};

/// The columns of a table, by their names.
using Columns = std::map<std::string, std::vector<double>>;

/// What the checks of one verification share.
struct Verification {
  MPI_Comm comm;
  VerifyOptions options;
  std::vector<Finding> findings{};
  std::set<std::string> applied_overrides{};  ///< Those of the user's that some case has taken.

  void say(const std::string& line) const;
};

class Check {
 public:
  using Overrides = std::vector<std::string>;
  /// Called on every rank.
  using Inspector = std::function<void(Simulation&)>;

  Check(Verification& verification, std::string name) : verification_(&verification), name_(std::move(name)) {}

  [[nodiscard]] MPI_Comm comm() const { return verification_->comm; }
  [[nodiscard]] bool full() const { return verification_->options.full; }
  [[nodiscard]] std::filesystem::path folder() const { return verification_->options.folder / name_; }

  /// The check's `own` overrides of inputs/INPUT.toml, and those of the user's that apply to it.
  [[nodiscard]] Overrides overrides_for(const std::string& input, const Overrides& own);
  /// inputs/INPUT.toml with those overrides, and with its results going to the folder CHECK/RUN.
  [[nodiscard]] Case setup(const std::string& run, const std::string& input, Overrides own = {});
  /// Runs that case, and shows the simulation to `at_end` after the last step. A numerical failure is thrown; unless
  /// the check catches it, it ends the check as a miss.
  RunResult run(const std::string& name, const std::string& input, const Overrides& own = {},
                const Inspector& at_end = {});
  /// The same for `result.setup`. A failure leaves the rows up to then.
  void run(RunResult& result, const Inspector& at_end = {}) const;

  /// A row that decides the exit status.
  void require(const std::string& quantity, double measured, const Expected& expected, const std::string& source);
  /// A claim of the paper, which refmap reaches or not. It never decides the exit status.
  void claim(const std::string& quantity, double measured, const Expected& expected, const std::string& source);
  /// A number with nothing to hold it against.
  void report(const std::string& quantity, double measured, const std::string& note = "");

  /// Writes CHECK/NAME.csv for refmap-plot.
  void figure(const std::string& name, const std::string& x_label, const std::string& y_label,
              const std::vector<Curve>& curves) const;
  /// These columns of a CSV file in the reference folder. If the file is absent, it says so and returns nothing.
  [[nodiscard]] std::optional<Columns> reference(const std::string& file,
                                                 const std::vector<std::string>& columns) const;

  /// The last value of the next.
  [[nodiscard]] double last(const RunResult& run, const std::string& table, const std::string& name,
                            const std::string& column) const {
    return recorded(run, table, name, column).y.back();
  }
  /// A column of one of a run's tables against time, from the rows with this `name`.
  [[nodiscard]] Curve recorded(const RunResult& run, const std::string& table, const std::string& name,
                               const std::string& column) const;

 private:
  void add(Finding finding);

  Verification* verification_;
  std::string name_;
};

/// The override for a grid of this many cells along each of `dim` axes.
[[nodiscard]] inline std::string cells_override(int cells, int dim = 2) {
  return dim == 2 ? fmt::format("domain.cells=[{0},{0}]", cells) : fmt::format("domain.cells=[{0},{0},{0}]", cells);
}

}  // namespace refmap::internal
