#ifndef CLIENT_FORMATS_BACKUP_FILE_H_
#define CLIENT_FORMATS_BACKUP_FILE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/line_reader.h"
#include "reach/batch.h"

// A backup is an operations file that rebuilds a graph, between a first line that says how to
// create it and a last line with the CRC-32 of all before.
namespace reach {

struct BackupHeader {
  std::string graph;
  std::string algorithm;
  bool parallel_edges = false;
  uint64_t revision = 0;
};

class BackupWriter {
 public:
  void Begin(const BackupHeader& header);
  void Add(OperationKind kind, std::string_view from, std::string_view to = {});
  void Finish();

  // The text since the last call.
  std::string Take();

 private:
  std::string text_;
  uint32_t checksum_ = 0;
  bool finished_ = false;
};

// Reads a backup to its end, and checks that it is whole.
absl::StatusOr<BackupHeader> VerifyBackup(LineReader& lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_BACKUP_FILE_H_
