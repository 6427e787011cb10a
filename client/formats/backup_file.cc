#include "client/formats/backup_file.h"

#include <zlib.h>

#include <sstream>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"
#include "client/formats/operations.h"

namespace reach {
namespace {

constexpr std::string_view kMagic = "# reachd-backup ";
constexpr std::string_view kViewMark = "# view ";

// A graph without views is saved in the older version, which every release can restore.
constexpr int kVersionWithoutViews = 1;
constexpr int kBackupVersion = 2;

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
  if (!(words >> header.graph >> header.revision >> header.algorithm >> edges)) {
    return InvalidArgument("the backup's first line is damaged");
  }
  header.parallel_edges = edges == "parallel-edges";
  return header;
}

// Reads "NAME from|to [V]".
absl::Status ParseViewLine(std::string_view text, std::vector<BackupView>& views) {
  FieldSplitter splitter;
  const bool is_split = splitter.Split(text).ok();
  const auto& fields = splitter.fields();
  if (!is_split || fields.size() < 2 || fields.size() > 3 ||
      (fields[1] != "from" && fields[1] != "to")) {
    return absl::DataLossError("the backup is damaged: this is no line of a view");
  }
  if (views.empty() || views.back().name != fields[0])
    views.push_back({std::string(fields[0]), fields[1] == "to"});
  if (fields.size() == 3) views.back().sources.emplace_back(fields[2]);
  return absl::OkStatus();
}

}  // namespace

void BackupWriter::AddView(const BackupView& view) {
  const std::string start =
      fmt::format("{}{} {}", kViewMark, view.name, view.backward ? "to" : "from");
  if (view.sources.empty()) text_ += start + '\n';
  for (const std::string& source : view.sources) {
    AppendWord(source, text_.append(start).append(" "));
    text_ += '\n';
  }
}

void BackupWriter::Begin(const BackupHeader& header, bool has_views) {
  text_ += fmt::format(
      "{}{} {} {} {} {}\n", kMagic, has_views ? kBackupVersion : kVersionWithoutViews, header.graph,
      header.revision, header.algorithm, header.parallel_edges ? "parallel-edges" : "single-edges");
}

void BackupWriter::Add(OperationKind kind, std::string_view from, std::string_view to) {
  text_ += SignOf(kind);
  AppendWord(from, text_ += ' ');
  if (TakesEdge(kind)) AppendWord(to, text_ += ' ');
  text_ += '\n';
}

void BackupWriter::Finish() { finished_ = true; }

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
    if (lines.line().starts_with(kViewMark))
      RETURN_IF_ERROR(
          lines.At(ParseViewLine(lines.line().substr(kViewMark.size()), header->views)));
    checksum = Extend(Extend(checksum, lines.line()), "\n");
  } while (lines.Next());
  RETURN_IF_ERROR(lines.status());
  return lines.At(absl::DataLossError("the backup is cut short"));
}

}  // namespace reach
