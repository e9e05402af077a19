#include "refmap/run/stop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <regex>
#include <sstream>
#include <string_view>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

constexpr std::array stop_signals{SIGUSR1, SIGTERM, SIGINT};  // in the order of their reasons
constexpr double seconds_between_looks = 0.25;                // a parallel file system is slow to answer

// A signal handler can reach nothing but globals.
std::array<std::atomic<bool>, stop_signals.size()> received;
int live_signal_guards = 0;
sigset_t previous_mask;

void note_signal(int number) {
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    if (stop_signals[i] == number) received[i] = true;
  }
}

const auto process_start = std::chrono::steady_clock::now();

double process_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - process_start).count();
}

std::optional<double> whole_number(std::string_view text) {
  unsigned long long value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return static_cast<double>(value);
}

/// [D-]HH:MM:SS. Without days the hours may exceed 23.
std::optional<double> clock_seconds(const std::string& text) {
  std::smatch parts;
  if (!std::regex_match(text, parts, std::regex(R"((?:(\d{1,19})-)?(\d{1,19}):(\d{1,19}):(\d{1,19}))")))
    return std::nullopt;
  const auto part = [&](int n) { return whole_number(parts.str(n)).value_or(0); };
  if ((parts[1].matched && part(2) >= 24) || part(3) >= 60 || part(4) >= 60) return std::nullopt;
  return ((part(1) * 24 + part(2)) * 60 + part(3)) * 60 + part(4);
}

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string output_of(const std::string& command) {
  const auto close = [](FILE* file) { pclose(file); };
  // A shell reads the command, so it may hold nothing from outside but digits.
  // NOLINTNEXTLINE(bugprone-command-processor)
  const std::unique_ptr<FILE, decltype(close)> pipe(popen(command.c_str(), "r"), close);
  std::string text;
  for (int letter = 0; pipe && (letter = std::fgetc(pipe.get())) != EOF;) text += static_cast<char>(letter);
  return text;
}

/// When the SLURM job that holds this process ends, in seconds since the start of the process.
std::optional<double> slurm_limit() {
  const std::string job = environment("SLURM_JOB_ID");
  if (!whole_number(job)) return std::nullopt;
  if (const auto end = whole_number(environment("SLURM_JOB_END_TIME"))) {  // since SLURM 23.02
    const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
    return process_seconds() + *end - now.count();
  }

  // The number of an array's last task is that of the array, for which squeue lists every task.
  const double asked = process_seconds();
  std::istringstream rows(
      output_of(fmt::format("timeout -s KILL 10 squeue -h -j {} -o '%A %L' </dev/null 2>/dev/null", job)));
  for (std::string id, left; rows >> id >> left;) {
    if (id != job) continue;
    if (left == "UNLIMITED") return std::nullopt;
    if (const auto seconds = clock_seconds(std::ranges::count(left, ':') == 1 ? "0:" + left : left)) {
      return asked + *seconds;
    }
  }
  fmt::print(stderr, "warning: squeue did not tell when job {} ends; pass --wall-time to stop before it does\n", job);
  return std::nullopt;
}

}  // namespace

double parse_wall_time(const std::string& text) {
  const std::optional<double> seconds = clock_seconds(text);
  if (!seconds || *seconds == 0) {
    throw Error(Status::bad_input,
                fmt::format("--wall-time: '{}' is not a positive time of the form HH:MM:SS or D-HH:MM:SS", text));
  }
  return *seconds;
}

StopSignals::StopSignals() {
  if (live_signal_guards++ > 0) return;
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    struct sigaction action{};
    action.sa_handler = note_signal;
    sigemptyset(&action.sa_mask);
    // Only Ctrl-C is fatal the second time: a scheduler and a launcher may each send the same SIGTERM.
    action.sa_flags = stop_signals[i] == SIGINT ? static_cast<int>(SA_RESTART | SA_RESETHAND) : SA_RESTART;
    sigaction(stop_signals[i], &action, &previous_[i]);
  }
  // A signal that was held back while MPI started arrives now.
  sigset_t awaited;
  sigemptyset(&awaited);
  for (const int number : stop_signals) sigaddset(&awaited, number);
  pthread_sigmask(SIG_UNBLOCK, &awaited, &previous_mask);
}

StopSignals::~StopSignals() {
  if (--live_signal_guards > 0) return;
  pthread_sigmask(SIG_SETMASK, &previous_mask, nullptr);
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    sigaction(stop_signals[i], &previous_[i], nullptr);
    received[i] = false;
  }
}

StopWatch::StopWatch(MPI_Comm comm, const std::filesystem::path& folder, std::optional<double> wall_seconds)
    : is_root_(rank_of(comm) == 0), file_(folder / "STOP") {
  if (is_root_) limit_ = wall_seconds ? wall_seconds : slurm_limit();
}

int StopWatch::local_request() {
  const double now = process_seconds();
  if (is_root_ && !file_seen_ && now >= next_look_) {
    std::error_code unreadable;
    file_seen_ = std::filesystem::exists(file_, unreadable);
    next_look_ = now + seconds_between_looks;
  }
  if (file_seen_) return stop_file;
  for (int reason = interrupt_signal; reason >= user_signal; --reason) {
    if (received[reason - user_signal]) return reason;
  }
  return out_of_time(now) ? time_limit : go_on;
}

bool StopWatch::out_of_time(double now) const {
  if (!limit_) return false;
  const double step = std::max(longest_step_, longest_step_of_last_period_);
  const double checkpoint = longest_checkpoint_.value_or(2 * step);  // it holds about as much as two snapshots
  const double shutdown = std::clamp(0.05 * *limit_, 0.0, 60.0);
  return now + 2 * (step + checkpoint) + shutdown >= *limit_;  // twice, as a shared file system varies
}

void StopWatch::note_step(double seconds) {
  // A period is long enough to hold a snapshot in most runs, yet one stall does not count for ever.
  const double now = process_seconds();
  if (limit_ && now - period_start_ > *limit_ / 4) {
    longest_step_of_last_period_ = longest_step_;
    longest_step_ = 0;
    period_start_ = now;
  }
  longest_step_ = std::max(longest_step_, seconds);
}

void StopWatch::note_checkpoint(double seconds) {
  longest_checkpoint_ = std::max(longest_checkpoint_.value_or(0), seconds);
}

void StopWatch::acknowledge() {
  std::error_code ignored;  // a file that stays stops the next run too, which loses nothing
  if (file_seen_) std::filesystem::remove(file_, ignored);
  file_seen_ = false;
}

std::string StopWatch::reason(int request) {
  constexpr std::array names{"no request", "the wall-time limit", "SIGUSR1", "SIGTERM", "Ctrl-C", "the STOP file"};
  return names.at(request);
}

}  // namespace refmap::internal
