#ifndef CLIENT_CLI_FILE_STREAM_H_
#define CLIENT_CLI_FILE_STREAM_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/formats/batch_file.h"

namespace reach::cli {

struct StreamSummary {
  ProducerTotals totals;
  double nanoseconds = 0;
};

// Streams what `parse` finds in the command's file to its graph, printing answers and progress.
// All that precedes an error in the file is applied, and the error says how much that was.
absl::StatusOr<StreamSummary> StreamFile(const Arguments& arguments, const FileParser& parse,
                                         const std::string& incarnation = "");

}  // namespace reach::cli

#endif  // CLIENT_CLI_FILE_STREAM_H_
