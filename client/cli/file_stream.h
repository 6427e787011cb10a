#ifndef CLIENT_CLI_FILE_STREAM_H_
#define CLIENT_CLI_FILE_STREAM_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/batch_spool.h"
#include "client/formats/batch_file.h"
#include "reach/client.h"

// Each streams operations to a graph, and prints their answers and the progress. All that precedes
// an error is applied, and the error says how much that was.
namespace reach::cli {

struct Destination {
  Client client;
  std::string graph;
  std::string incarnation;  // May be empty.
  bool json = false;
  std::optional<uint64_t> ttl_start_unix_ms;
};

// What `parse` finds in `bytes`, which are those of `file`.
absl::StatusOr<ProducerTotals> StreamFile(const Destination& destination, InputFile& file,
                                          ByteSource& bytes, const FileParser& parse);

absl::StatusOr<ProducerTotals> StreamSpool(const Destination& destination, BatchSpool& spool);

// Like "5 inserted, 2 without effect in 3 ms; revision 1".
void PrintTotals(const ProducerTotals& totals, std::chrono::steady_clock::time_point start,
                 uint64_t lone_vertices = 0);

// An error if the graph cannot have the file's kinds beside those that it has now.
absl::Status CheckRoomForKinds(const Client& client, const std::string& graph,
                               const GraphFileFacts& facts);

}  // namespace reach::cli

#endif  // CLIENT_CLI_FILE_STREAM_H_
