#include <fmt/format.h>

#include <sstream>

#include "refmap/case/document.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/study/verify/check.hpp"
#include "refmap/study/verify/checks.hpp"

namespace refmap::internal {
namespace {

std::vector<NamedCheck> choose_checks(const std::vector<std::string>& names, bool full) {
  std::vector<std::string> known;
  std::vector<NamedCheck> chosen;
  for (const NamedCheck& check : all_checks()) {
    known.emplace_back(check.name);
    if (names.empty() ? full || !check.slow : std::ranges::count(names, check.name) > 0) chosen.push_back(check);
  }
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      throw Error(Status::bad_input, fmt::format("no check is named '{}'; {}", name, suggest(name, known)));
  }
  return chosen;
}

void check_folders(MPI_Comm comm, const VerifyOptions& options) {
  on_root(comm, Status::bad_input, [&] {
    if (options.reference && !std::filesystem::is_directory(*options.reference)) {
      throw Error(Status::bad_input, fmt::format("--reference: '{}' is not a folder", options.reference->string()));
    }
    if (options.folder.empty() || (exists(options.folder) && !is_directory(options.folder))) {
      throw Error(Status::bad_input,
                  fmt::format("'{}' is not a folder; choose another with -o", options.folder.string()));
    }
  });
}

/// Puts `rows` in place of one check's rows in verify.csv. Returns those, on rank 0.
std::string exchange_rows(const Verification& verification, const std::string& check, const std::string& rows) {
  std::string former;
  on_root(verification.comm, Status::io_failure, [&] {
    const std::filesystem::path file = verification.options.folder / "verify.csv";
    require_own_table(file, findings_header);
    std::string table = findings_header;
    std::istringstream lines(read_file(file));
    std::string line;
    for (std::getline(lines, line); std::getline(lines, line);) {
      (line.starts_with(check + ',') ? former : table) += line + '\n';
    }
    make_folder(verification.options.folder);
    replace_file(file, table + rows);
  });
  return former;
}

void run_check(Verification& verification, const NamedCheck& named) {
  const std::string former = exchange_rows(verification, named.name, "");  // they must not outlive the runs behind them
  const std::size_t first = verification.findings.size();
  verification.say(fmt::format("\n{}: {}", named.name, named.description));
  Check check(verification, named.name);
  try {
    named.run(check);
  } catch (const Error& error) {
    const bool refused = error.status() == Status::bad_input && verification.findings.size() == first;
    if (refused) exchange_rows(verification, named.name, former);
    if (error.status() != Status::numerical_failure) throw;
    std::string message = error.what();
    std::ranges::replace(message, '\n', ' ');
    check.require("runs that failed", 1, at_most(0), message);
  }
  exchange_rows(verification, named.name, findings_as_rows(std::span(verification.findings).subspan(first)));
}

/// A misspelt body would else look like a verification that has passed with the change.
void refuse_unused_overrides(const Verification& verification) {
  for (const std::string& assignment : verification.options.overrides) {
    if (verification.applied_overrides.contains(assignment)) continue;
    throw Error(
        Status::bad_input,
        fmt::format("--set {} changed no run: no case has that body or constant, or the checks set that key themselves",
                    assignment));
  }
}

void conclude(const Verification& verification) {
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(verification.findings, verdict, &Finding::verdict);
  };
  verification.say(
      fmt::format("\n{} passed, {} missed. Claims of the paper: {} reached, {} not reached.\nResults are in {}; "
                  "refmap-plot draws them.",
                  count(Verdict::passed), count(Verdict::missed), count(Verdict::reached), count(Verdict::not_reached),
                  verification.options.folder.string()));
  std::string misses;
  for (const Finding& finding : verification.findings) {
    if (finding.verdict == Verdict::missed) misses += fmt::format("\n  {}: {}", finding.check, finding.quantity);
  }
  if (!misses.empty()) throw Error(Status::verification_failed, "the verification missed:" + misses);
}

}  // namespace

std::string list_checks() {
  std::string text;
  for (const NamedCheck& check : all_checks()) text += fmt::format("{:<21}{}\n", check.name, check.description);
  return text;
}

void run_verification(MPI_Comm comm, const VerifyOptions& options) {
  const std::vector<NamedCheck> checks = choose_checks(options.names, options.full);
  check_folders(comm, options);
  Verification verification{.comm = comm, .options = options};
  verification.say(fmt::format("  {:<11} {:<56} {:>11}  {:<20} {}", "", "quantity", "measured", "expected", "source"));
  for (const NamedCheck& check : checks) run_check(verification, check);
  refuse_unused_overrides(verification);
  conclude(verification);
}

}  // namespace refmap::internal
