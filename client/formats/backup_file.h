#ifndef CLIENT_FORMATS_BACKUP_FILE_H_
#define CLIENT_FORMATS_BACKUP_FILE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/line_reader.h"
#include "reach/batch.h"

// A backup is an operations file that rebuilds a graph, between a first line that says how to
// create it and a last line with the CRC-32 of all before. Its views and checkpoints stand in
// comments.
namespace reach {

struct BackupView {
  std::string name;
  bool backward = false;
  std::vector<std::string> sources;
  KindFilter filter;
  bool follows_graph = false;
};

struct BackupHeader {
  std::string graph;
  std::string algorithm;
  bool parallel_edges = false;
  uint64_t revision = 0;
  std::vector<BackupView> views;
  bool needs_version_3 = false;  // For kinds, deadlines or marks.
  uint64_t unix_ms = 0;          // From when its TTLs count.
  bool acyclic = false;
  CheckpointValues checkpoints;
};

class BackupWriter {
 public:
  // These two come before the rest. The parts of a view must come in a row.
  void Begin(BackupHeader header) { header_ = std::move(header); }
  void AddView(const BackupView& part);

  void Add(OperationKind kind, std::string_view from, std::string_view to = {},
           std::string_view edge_kind = {}, uint64_t deadline = 0);
  void Finish();

  // The text since the last call.
  std::string Take();

 private:
  void WriteHeader();

  BackupHeader header_;
  bool has_begun_ = false;
  std::string text_;
  uint32_t checksum_ = 0;
  bool finished_ = false;
};

// Reads a backup to its end, and checks that it is whole.
absl::StatusOr<BackupHeader> VerifyBackup(LineReader& lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_BACKUP_FILE_H_
