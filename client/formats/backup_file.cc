#include "client/formats/backup_file.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <utility>

#include "absl/strings/escaping.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"
#include "client/formats/operations.h"

namespace reach {
namespace {

constexpr std::string_view kMagic = "# reachd-backup ";
constexpr std::string_view kViewMark = "# view ";
constexpr std::string_view kCheckpointMark = "# checkpoint ";

constexpr int kBackupVersion = 3;

// The oldest that can hold it, so that as many releases as possible can restore it.
int VersionFor(const BackupHeader& header) {
  const auto is_new = [](const BackupView& view) {
    return view.follows_graph || !view.filter.empty();
  };
  if (header.needs_version_3 || header.acyclic || !header.checkpoints.empty() ||
      std::ranges::any_of(header.views, is_new))
    return 3;
  return header.views.empty() ? 1 : 2;
}

uint32_t Extend(uint32_t checksum, std::string_view text) {
  return crc32_z(checksum, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

std::string LastLine(uint32_t checksum) { return fmt::format("# end crc32={:08x}", checksum); }

absl::StatusOr<BackupHeader> ParseHeader(std::string_view line) {
  if (!line.starts_with(kMagic))
    return InvalidArgument("this is not a file that `reach backup` wrote");
  std::istringstream words{std::string(line.substr(kMagic.size()))};
  int version = 0;
  BackupHeader header;
  if (words >> version && version > kBackupVersion) {
    return InvalidArgument("the backup has version {}, but this reach reads only up to {}", version,
                           kBackupVersion);
  }
  std::string edges;
  if (!(words >> header.graph >> header.revision >> header.algorithm >> edges) ||
      (version == 3 && !(words >> header.unix_ms))) {
    return InvalidArgument("the backup's first line is damaged");
  }
  header.parallel_edges = edges == "parallel-edges";
  std::string rule;
  header.acyclic = version == 3 && words >> rule && rule == "acyclic";
  return header;
}

// Reads "NAME WHAT [WORD]".
absl::Status ParseViewLine(std::string_view text, std::vector<BackupView>& views) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"from", "to", "follows", "only", "without"});
  FieldSplitter splitter;
  const bool is_split = splitter.Split(text).ok();
  const auto& fields = splitter.fields();
  if (!is_split || fields.size() < 2 || fields.size() > 3 ||
      std::ranges::count(kWords, fields[1]) == 0)
    return absl::DataLossError("the backup is damaged: this is no line of a view");
  const std::string_view what = fields[1];
  if (views.empty() || views.back().name != fields[0])
    views.push_back({.name = std::string(fields[0]),
                     .backward = what == "to",
                     .follows_graph = what == "follows"});
  BackupView& view = views.back();
  if (fields.size() == 3)
    (what == "only"      ? view.filter.only
     : what == "without" ? view.filter.without
                         : view.sources)
        .emplace_back(fields[2]);
  return absl::OkStatus();
}

// Reads "NAME VALUE".
absl::Status ParseCheckpointLine(std::string_view text, CheckpointValues& checkpoints) {
  FieldSplitter splitter;
  std::string value;
  if (!splitter.Split(text).ok() || splitter.fields().size() != 2 ||
      !absl::Base64Unescape(std::string(splitter.fields()[1]), &value))
    return absl::DataLossError("the backup is damaged: this is no line of a checkpoint");
  checkpoints[std::string(splitter.fields()[0])] = std::move(value);
  return absl::OkStatus();
}

absl::Status ParseComment(std::string_view line, BackupHeader& header) {
  if (line.starts_with(kViewMark))
    return ParseViewLine(line.substr(kViewMark.size()), header.views);
  if (!line.starts_with(kCheckpointMark)) return absl::OkStatus();
  return ParseCheckpointLine(line.substr(kCheckpointMark.size()), header.checkpoints);
}

}  // namespace

void BackupWriter::AddView(const BackupView& part) {
  std::vector<BackupView>& views = header_.views;
  if (views.empty() || views.back().name != part.name) return views.push_back(part);
  views.back().sources.insert(views.back().sources.end(), part.sources.begin(), part.sources.end());
}

void BackupWriter::WriteHeader() {
  if (std::exchange(has_begun_, true)) return;
  const int version = VersionFor(header_);
  text_ += fmt::format(
      "{}{} {} {} {} {}{}\n", kMagic, version, header_.graph, header_.revision, header_.algorithm,
      header_.parallel_edges ? "parallel-edges" : "single-edges",
      version < 3 ? "" : fmt::format(" {}{}", header_.unix_ms, header_.acyclic ? " acyclic" : ""));
  for (const auto& [name, value] : header_.checkpoints) {
    AppendWord(name, text_ += kCheckpointMark);
    text_ += fmt::format(" {}\n", absl::Base64Escape(value));
  }
  for (const BackupView& view : std::exchange(header_.views, {})) {
    const auto write = [&](const char* what, const std::vector<std::string>& words) {
      for (const std::string& word : words) {
        AppendWord(word, text_ += fmt::format("{}{} {} ", kViewMark, view.name, what));
        text_ += '\n';
      }
    };
    const char* start = view.follows_graph ? "follows" : view.backward ? "to" : "from";
    if (view.sources.empty()) text_ += fmt::format("{}{} {}\n", kViewMark, view.name, start);
    write(start, view.sources);
    write("only", view.filter.only);
    write("without", view.filter.without);
  }
}

void BackupWriter::Add(OperationKind kind, std::string_view from, std::string_view to,
                       std::string_view edge_kind, uint64_t deadline) {
  WriteHeader();
  const uint64_t left =
      deadline == 0 ? 0 : std::max(deadline, header_.unix_ms + 1) - header_.unix_ms;
  AppendOperation(kind, from, to,
                  {edge_kind == kDefaultKind ? "" : edge_kind,
                   std::min(std::chrono::milliseconds(left), kLongestTtl)},
                  text_);
}

void BackupWriter::Finish() {
  WriteHeader();
  finished_ = true;
}

std::string BackupWriter::Take() {
  checksum_ = Extend(checksum_, text_);
  if (std::exchange(finished_, false)) text_ += LastLine(checksum_) + "\n";
  return std::exchange(text_, {});
}

absl::StatusOr<BackupHeader> VerifyBackup(LineReader& lines) {
  const bool has_first_line = lines.Next();
  RETURN_IF_ERROR(lines.status());
  absl::StatusOr<BackupHeader> header = ParseHeader(has_first_line ? lines.line() : "");
  RETURN_IF_ERROR(lines.At(header.status()));
  uint32_t checksum = 0;
  do {
    if (lines.line().starts_with("# end")) {
      if (lines.line() != LastLine(checksum))
        return lines.At(absl::DataLossError("the backup is damaged: its checksum is wrong"));
      if (lines.Next()) return lines.At(absl::DataLossError("the backup goes on after its end"));
      RETURN_IF_ERROR(lines.status());
      return header;
    }
    RETURN_IF_ERROR(lines.At(ParseComment(lines.line(), *header)));
    checksum = Extend(Extend(checksum, lines.line()), "\n");
  } while (lines.Next());
  RETURN_IF_ERROR(lines.status());
  return lines.At(absl::DataLossError("the backup is cut short"));
}

}  // namespace reach
