#include "refmap/output/output_folder.hpp"

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "refmap/output/own_files.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/output/tables.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::EndsWith;
using testing::UnorderedElementsAre;

Status verdict_on(const std::filesystem::path& folder, bool overwrite) {
  return failure_of([&] { check_output_folder(MPI_COMM_WORLD, folder, overwrite); }).status();
}

TEST(OutputFolder, IsRefusedOnlyIfItHoldsResultsOrIsAFile) {
  const ScratchFolder folder;
  for (const char* name : {"notes.txt", "case.toml", "forces.csv"}) folder.write(name, "mine");
  EXPECT_EQ(verdict_on(folder.path(), false), Status::done);
  EXPECT_EQ(verdict_on(folder.path() / "new", false), Status::done);
  EXPECT_EQ(verdict_on(folder.path() / "notes.txt", true), Status::bad_input);
  write_summary(MPI_COMM_WORLD, folder.path(), {}, {});
  EXPECT_EQ(verdict_on(folder.path(), false), Status::bad_input);
  EXPECT_EQ(verdict_on(folder.path(), true), Status::done);
}

TEST(OutputFolder, OverwritingSparesTheUsersFilesAndTheInput) {
  const ScratchFolder folder;
  write_summary(MPI_COMM_WORLD, folder.path(), {}, {});
  folder.write("case.toml", signed_case("old"));
  for (const char* name : {"solids.csv", "fields/000000.vtkhdf", "fields/1000000.vtkhdf.tmp", "fields/000000.png"})
    folder.write(name, "old");
  for (int repeat = 0; repeat < 2; ++repeat) {
    prepare_output_folder(MPI_COMM_WORLD, folder.path(), "new", folder.path() / "case.toml");
  }
  EXPECT_THAT(folder.files(), UnorderedElementsAre("case.toml", "case.toml.1", "solids.csv", "fields/000000.vtkhdf",
                                                   "fields/000000.png"));
  EXPECT_EQ(stored_case(MPI_COMM_WORLD, folder.path()), "new");
  EXPECT_EQ(folder.read("case.toml.1"), signed_case("old"));
}

Case case_in(const ScratchFolder& folder, int dim) {
  Case setup;
  setup.domain.dim = dim;
  setup.output.directory = folder.path();
  return setup;
}

TEST(Tables, HaveTheDocumentedColumnsAllDigitsAndQuotedNames) {
  const ScratchFolder folder;
  const Case setup = case_in(folder, 2);
  const Tables tables(MPI_COMM_WORLD, setup);
  const BodyDiagnostics body{"a \"b\", c", 1, {2, 3, 0}, {4, 5, 0}, 6, 7, 8, {9, 11, 0}, {10, 12, 0}};
  const BodyDiagnostics has_left{.name = "gone"};
  tables.add({5'000'000'000, 0.1, 0.5, 1, 2, 3, 4, 11, 12, {5, 6, 0}, 7, 8, 9, {body, has_left}});
  EXPECT_EQ(folder.read("diagnostics.csv"),
            "step,time,dt,kinetic_energy,strain_energy,potential_energy,dissipated_energy,total_energy,momentum_x,"
            "momentum_y,max_speed,max_divergence,pressure_iterations,supplied_energy,energy_error\n"
            "5000000000,0.10000000000000001,0.5,1,2,3,4,10,5,6,7,8,9,11,12\n");
  EXPECT_EQ(folder.read("solids.csv"),
            "time,name,volume,x,y,u,v,strain_energy,det_f_mean_error,det_f_max_error,x_min,x_max,y_min,y_max\n"
            "0.10000000000000001,\"a \"\"b\"\", c\",1,2,3,4,5,6,7,8,9,10,11,12\n");
}

TEST(Tables, GainColumnsIn3D) {
  const ScratchFolder folder;
  const Case setup = case_in(folder, 3);
  const Tables tables(MPI_COMM_WORLD, setup);
  EXPECT_THAT(folder.read("diagnostics.csv"), testing::HasSubstr("momentum_y,momentum_z,max_speed"));
  EXPECT_THAT(folder.read("solids.csv"), testing::HasSubstr("x,y,z,u,v,w,"));
  EXPECT_THAT(folder.read("solids.csv"), EndsWith("y_max,z_min,z_max\n"));
}

TEST(Summary, ReportsTheSlowestRank) {
  const ScratchFolder folder;
  const RunSummary run{"failed", "a \"reason\"", 10, 0.5, 1.0 + rank_of(MPI_COMM_WORLD)};
  write_summary(MPI_COMM_WORLD, folder.path(), Domain{.cells = {100'000, 50'000, 1}}, run);
  const auto json = nlohmann::json::parse(folder.read("summary.json"));
  EXPECT_EQ(json["status"].get<std::string>(), run.status);
  EXPECT_EQ(json["message"].get<std::string>(), run.message);
  EXPECT_EQ(json["cells"].dump(), "[100000,50000]");
  EXPECT_DOUBLE_EQ(json["ns_per_cell_step"].get<double>(), 0.02 * size_of(MPI_COMM_WORLD));
}

}  // namespace
}  // namespace refmap::internal
