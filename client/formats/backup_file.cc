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
constexpr int kBackupVersion = 1;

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

}  // namespace

void BackupWriter::Begin(const BackupHeader& header) {
  text_ += fmt::format("{}{} {} {} {} {}\n", kMagic, kBackupVersion, header.graph, header.revision,
                       header.algorithm, header.parallel_edges ? "parallel-edges" : "single-edges");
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
  const absl::StatusOr<BackupHeader> header = ParseHeader(has_first_line ? lines.line() : "");
  RETURN_IF_ERROR(lines.At(header.status()));
  uint32_t checksum = 0;
  do {
    if (lines.line().starts_with("# end")) {
      if (lines.line() != LastLine(checksum))
        return lines.At(absl::DataLossError("the backup is damaged: its checksum is wrong"));
      if (lines.Next()) return lines.At(absl::DataLossError("the backup goes on after its end"));
      RETURN_IF_ERROR(lines.status());
      return *header;
    }
    checksum = Extend(Extend(checksum, lines.line()), "\n");
  } while (lines.Next());
  RETURN_IF_ERROR(lines.status());
  return lines.At(absl::DataLossError("the backup is cut short"));
}

}  // namespace reach
