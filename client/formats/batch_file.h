#ifndef CLIENT_FORMATS_BATCH_FILE_H_
#define CLIENT_FORMATS_BATCH_FILE_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/graph_file.h"
#include "client/formats/input_file.h"
#include "client/formats/operations.h"

namespace reach {

// Finds the operations in a file.
using FileParser = std::function<absl::Status(InputFile&, OperationSink)>;

FileParser OperationsFileParser(std::string encoding = "");
FileParser GraphFileParser(
    GraphFileOptions options = {}, Note note = [](const std::string&) {});

// Reads a whole file into memory, cut into batches of `batch_size` operations.
absl::StatusOr<std::vector<Batch>> ReadBatches(const std::string& path, const FileParser& parse,
                                               size_t batch_size);

absl::StatusOr<Batch> ReadOneBatch(const std::string& path, const FileParser& parse);

size_t CountOperations(const std::vector<Batch>& batches);

}  // namespace reach

#endif  // CLIENT_FORMATS_BATCH_FILE_H_
