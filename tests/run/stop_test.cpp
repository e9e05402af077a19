#include "refmap/run/stop.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <ctime>
#include <map>

#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

constexpr double day = 86400;

/// Each test starts outside any SLURM job, even if the tests run in one.
class Stopping : public testing::Test {
 protected:
  void SetUp() override {
    set("SLURM_JOB_ID", "");
    set("SLURM_JOB_END_TIME", "");
  }

  void TearDown() override {
    for (const auto& [name, value] : saved_) setenv(name.c_str(), value.c_str(), 1);
  }

  void set(const char* name, const std::string& value) {
    const char* old = std::getenv(name);
    saved_.try_emplace(name, old != nullptr ? old : "");
    setenv(name, value.c_str(), 1);
  }

  static int agreed(StopWatch& watch) { return static_cast<int>(global_max(MPI_COMM_WORLD, watch.local_request())); }

  [[nodiscard]] int request_after(std::optional<double> limit, double step, double checkpoint) const {
    StopWatch watch(MPI_COMM_WORLD, folder.path(), limit);
    watch.note_step(step);
    watch.note_step(0);  // a short step does not hide a long one
    watch.note_checkpoint(checkpoint);
    return agreed(watch);
  }

  ScratchFolder folder;

 private:
  std::map<std::string, std::string> saved_;
};

TEST(WallTime, ReadsHoursAndDays) {
  EXPECT_EQ(parse_wall_time("01:02:03"), 3723);
  EXPECT_EQ(parse_wall_time("48:00:00"), 2 * day);
  EXPECT_EQ(parse_wall_time("2-01:00:05"), 2 * day + 3605);
}

TEST(WallTime, RefusesAnythingElse) {
  for (const std::string text :
       {"", "90", "10:00", "1:2:3:4", "00:00:00", "0:60:00", "0:0:60", "1-24:00:00", "-1:00:00", "1:-1:00", "1::00",
        "1:00:0.5", "1:00:00 ", "99999999999999999999:00:00"}) {
    const Error error = failure_of([&] { static_cast<void>(parse_wall_time(text)); });
    EXPECT_EQ(error.status(), Status::bad_input) << text;
    EXPECT_THAT(error.what(), testing::HasSubstr("'" + text + "'"));
  }
}

TEST_F(Stopping, ASignalToOneRankStopsAll) {
  for (const auto& [number, name] : {std::pair{SIGUSR1, "SIGUSR1"}, {SIGTERM, "SIGTERM"}, {SIGINT, "Ctrl-C"}}) {
    StopWatch watch(MPI_COMM_WORLD, folder.path(), std::nullopt);
    EXPECT_EQ(agreed(watch), StopWatch::go_on);
    if (rank_of(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1) std::raise(number);
    EXPECT_EQ(StopWatch::reason(agreed(watch)), name);
  }
}

TEST_F(Stopping, AnEarlySignalIsKept) {
  const StopSignals early;
  std::raise(SIGTERM);
  std::raise(SIGTERM);
  StopWatch watch(MPI_COMM_WORLD, folder.path(), std::nullopt);
  EXPECT_EQ(watch.local_request(), StopWatch::terminate_signal);
}

TEST_F(Stopping, HandlersGoAfterCtrlCAndAtTheEnd) {
  const auto handler_of = [](int number) {
    struct sigaction action{};
    sigaction(number, nullptr, &action);
    return action.sa_handler;
  };
  const auto before = handler_of(SIGTERM);
  {
    const StopSignals signals;
    EXPECT_NE(handler_of(SIGTERM), before);
    std::raise(SIGINT);
    EXPECT_EQ(handler_of(SIGINT), SIG_DFL);
  }
  EXPECT_EQ(handler_of(SIGTERM), before);
}

TEST_F(Stopping, AStopFileOutranksTheRestAndGoesOnceSeen) {
  folder.write("STOP", "");
  StopWatch watch(MPI_COMM_WORLD, folder.path(), 1e-9);
  watch.acknowledge();
  EXPECT_THAT(folder.files(), testing::ElementsAre("STOP"));
  std::raise(SIGUSR1);
  EXPECT_EQ(agreed(watch), StopWatch::stop_file);
  watch.acknowledge();
  EXPECT_THAT(folder.files(), testing::IsEmpty());
}

TEST_F(Stopping, TheLimitLeavesRoomForAStepAndACheckpoint) {
  EXPECT_EQ(request_after(10 * day, day, day), StopWatch::go_on);
  EXPECT_EQ(request_after(10 * day, 10 * day, 0), StopWatch::time_limit);
  EXPECT_EQ(request_after(10 * day, 0, 10 * day), StopWatch::time_limit);
  EXPECT_EQ(request_after(std::nullopt, 10 * day, 10 * day), StopWatch::go_on);
}

TEST_F(Stopping, TheLimitDefaultsToTheJobsEnd) {
  set("SLURM_JOB_ID", "7");
  set("SLURM_JOB_END_TIME", std::to_string(std::time(nullptr) + 10 * static_cast<std::time_t>(day)));
  EXPECT_EQ(request_after(std::nullopt, day, 0), StopWatch::go_on);
  EXPECT_EQ(request_after(std::nullopt, 10 * day, 0), StopWatch::time_limit);
  EXPECT_EQ(request_after(100 * day, 10 * day, 0), StopWatch::go_on);
}

TEST_F(Stopping, AnOlderSlurmIsAskedForThisTaskOfAnArray) {
  folder.write("squeue", "#!/bin/sh\necho '8 0:01'; echo '7 10-00:00:00'; echo '9 UNLIMITED'\n");
  std::filesystem::permissions(folder.path() / "squeue", std::filesystem::perms::owner_all);
  set("PATH", folder.path().string() + ":/usr/bin:/bin");
  set("SLURM_JOB_ID", "7");
  EXPECT_EQ(request_after(std::nullopt, day, 0), StopWatch::go_on);
  EXPECT_EQ(request_after(std::nullopt, 10 * day, 0), StopWatch::time_limit);
  set("SLURM_JOB_ID", "8");
  EXPECT_EQ(request_after(std::nullopt, 1, 0), StopWatch::time_limit);
  set("SLURM_JOB_ID", "9");
  EXPECT_EQ(request_after(std::nullopt, 10 * day, 0), StopWatch::go_on);
}

}  // namespace
}  // namespace refmap::internal
