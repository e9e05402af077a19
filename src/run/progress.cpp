#include "refmap/run/progress.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <iostream>

namespace refmap::internal {
namespace {

constexpr double terminal_pause = 0.2;  // seconds between reports
constexpr double shortest_log_pause = 5;
constexpr double longest_log_pause = 300;

bool prints_to_terminal() {
  if (isatty(STDOUT_FILENO) == 0) return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;  // NOLINT(concurrency-mt-unsafe): one thread
  // mpirun gives each rank a pseudo-terminal even when it prints to a log itself, so its own output decides.
  std::error_code unknown;
  const std::string target = std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", getppid()), unknown).string();
  return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

}  // namespace

std::string describe_duration(double seconds) {
  if (!(seconds < 1e9)) return "unknown";
  const auto whole = std::llround(seconds);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string describe_counts(const Cell& counts, int dim) {
  return fmt::format("{}", fmt::join(counts.begin(), counts.begin() + dim, " x "));
}

Progress::Progress(const Simulation& simulation, const TimeSettings& limits, bool silent)
    : simulation_(&simulation),
      limits_(limits),
      silent_(silent),
      terminal_(prints_to_terminal()),
      start_(MPI_Wtime()),
      first_fraction_(fraction_done()),
      next_report_(terminal_ ? terminal_pause : shortest_log_pause) {}

double Progress::fraction_done() const {
  const double of_time = simulation_->time() / limits_.end;
  if (!limits_.max_steps) return of_time;
  return std::max(of_time, static_cast<double>(simulation_->steps()) / static_cast<double>(*limits_.max_steps));
}

void Progress::update() {
  const double elapsed = MPI_Wtime() - start_;
  if (silent_ || elapsed < next_report_) return;
  next_report_ =
      elapsed + (terminal_ ? terminal_pause : std::clamp(elapsed / 4, shortest_log_pause, longest_log_pause));
  const double done = fraction_done();
  const std::string line =
      fmt::format("{:3.0f}%  t {:.5g}  dt {:.2e}  speed {:.3g}  step {}  left {}", std::floor(100 * done),
                  simulation_->time(), simulation_->dt(), simulation_->max_speed(), simulation_->steps(),
                  describe_duration(elapsed * (1 - done) / (done - first_fraction_)));
  if (terminal_) {
    std::cout << '\r' << line << "\033[K" << std::flush;  // the code erases the rest of the line
    line_open_ = true;
  } else {
    say(line);
  }
}

void Progress::say(const std::string& line) {
  end_line();
  if (!silent_) std::cout << line << '\n' << std::flush;
}

void Progress::end_line() noexcept {
  if (line_open_) std::cout << "\r\033[K" << std::flush;
  line_open_ = false;
}

}  // namespace refmap::internal
