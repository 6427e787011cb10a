// Runs several contenders on several workloads, each run in a process of its own, and taking turns
// so that a change in the machine's load hits all alike.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/output.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

// A run that takes this long is steady enough, and is not repeated.
constexpr double kRepeatBelowSeconds = 15;

struct Contender {
  std::string name;
  std::string command;  // Takes the stem as its last argument.
};

struct Timings {
  std::optional<double> Median() {
    if (times.empty()) return std::nullopt;
    std::ranges::sort(times);
    return times[times.size() / 2];
  }

  std::vector<double> times;
  bool enough = false;
};

absl::StatusOr<std::vector<Contender>> Contenders(const Options& options) {
  std::vector<Contender> contenders;
  contenders.reserve(options.ours.size() + options.peers.size());
  for (const std::string& words : options.ours) {
    contenders.push_back(
        {words, fmt::format("{} {} --json", ShellQuoted(Sibling("reach-bench")), words)});
  }
  for (const std::string& peer : options.peers) {
    const size_t equals = peer.find('=');
    if (equals == std::string::npos) return InvalidArgument("{} is not NAME=COMMAND", Quoted(peer));
    contenders.push_back({peer.substr(0, equals), peer.substr(equals + 1)});
  }
  return contenders;
}

// The number or the string that a flat JSON object has under `key`; empty if there is none.
std::string Member(const std::string& json, const std::string& key) {
  const size_t name = json.find("\"" + key + "\"");
  if (name == std::string::npos) return "";
  const size_t start = json.find_first_not_of(" :\"", name + key.size() + 2);
  return start == std::string::npos
             ? ""
             : json.substr(start, json.find_first_of("\",} \n", start) - start);
}

// `digest` is that of the earlier runs on this stem, if any.
absl::Status RunOnce(const Options& options, const Contender& contender, const std::string& stem,
                     std::string& digest, Timings& timings) {
  const Stopwatch stopwatch;
  const auto output = Capture(
      fmt::format("timeout {} {} {}", options.time_limit, contender.command, ShellQuoted(stem)));
  timings.enough =
      absl::IsDeadlineExceeded(output.status()) || stopwatch.seconds() > kRepeatBelowSeconds;
  if (absl::IsDeadlineExceeded(output.status())) return absl::OkStatus();
  RETURN_IF_ERROR(output.status());
  const double time = std::strtod(Member(*output, "ns_per_op").c_str(), nullptr);
  const std::string answers = Member(*output, "answers_sha256");
  if (time <= 0 || answers.empty())
    return InvalidArgument("it printed no ns_per_op or answers_sha256");
  timings.times.push_back(time);
  if (answers == "null") return absl::OkStatus();
  if (!options.expected.empty()) RETURN_IF_ERROR(CheckDigest(options.expected, stem, answers));
  if (!digest.empty() && digest != answers)
    return absl::DataLossError("its answers differ from the others'");
  digest = answers;
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Timings>> Race(const Options& options,
                                          const std::vector<Contender>& contenders,
                                          const std::string& stem) {
  std::vector<Timings> timings(contenders.size());
  std::string digest;
  for (int run = 0; run < options.runs; ++run) {
    for (size_t i = 0; i < contenders.size(); ++i) {
      if (timings[i].enough) continue;
      RETURN_IF_ERROR(
          Prefixed(contenders[i].name, RunOnce(options, contenders[i], stem, digest, timings[i])));
    }
  }
  return timings;
}

std::string TableRow(const std::string& workload, std::vector<Timings>& timings) {
  std::string row = "| " + workload + " |";
  const std::optional<double> base = timings.front().Median();
  for (Timings& timing : timings) {
    const std::optional<double> time = timing.Median();
    row += time ? " " + cli::FormatCount(std::llround(*time)) : " cut off";
    if (time && base && &timing != &timings.front()) {
      row += fmt::format(" ({:.{}f}x)", *time / *base, *time / *base < 10 ? 2 : 0);
    }
    row += " |";
  }
  return row + "\n";
}

std::string JsonRow(const std::string& workload, const std::vector<Contender>& contenders,
                    std::vector<Timings>& timings) {
  std::vector<std::string> members;
  for (size_t i = 0; i < contenders.size(); ++i) {
    const std::optional<double> time = timings[i].Median();
    members.push_back(JsonQuoted(contenders[i].name) + ":" +
                      (time ? fmt::to_string(*time) : "null"));
  }
  return fmt::format("{{\"workload\":{},\"ns_per_op\":{{{}}}}}\n", JsonQuoted(workload),
                     fmt::join(members, ","));
}

}  // namespace

absl::Status RunVersus(const Options& options) {
  ASSIGN_OR_RETURN(const std::vector<Contender> contenders, Contenders(options));
  if (!options.json) {
    std::string header = "| ns per operation |";
    std::string rule = "|---|";
    for (const Contender& contender : contenders) {
      header += " " + contender.name + " |";
      rule += "--:|";
    }
    cli::PrintResult(header + "\n" + rule + "\n");
  }
  for (const std::string& stem : options.stems) {
    ASSIGN_OR_RETURN(std::vector<Timings> timings, Race(options, contenders, stem));
    const std::string workload = std::filesystem::path(stem).filename();
    cli::PrintResult(options.json ? JsonRow(workload, contenders, timings)
                                  : TableRow(workload, timings));
  }
  return absl::OkStatus();
}

}  // namespace reach::bench
