#ifndef CLIENT_FORMATS_BATCH_FILE_H_
#define CLIENT_FORMATS_BATCH_FILE_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/input_file.h"
#include "client/formats/operations.h"

namespace reach {

// Finds the operations in a file.
using FileParser = std::function<absl::Status(InputFile&, OperationSink)>;

absl::Status ParseOperationsFile(InputFile& file, OperationSink sink);
absl::Status ParseGraphFile(InputFile& file, OperationSink sink);

// Reads a whole file into memory, cut into batches of `batch_size` operations.
absl::StatusOr<std::vector<Batch>> ReadBatches(const std::string& path, const FileParser& parse,
                                               size_t batch_size);

// Reads an operations file as one batch.
absl::StatusOr<Batch> ReadOneBatch(const std::string& path);

size_t CountOperations(const std::vector<Batch>& batches);

}  // namespace reach

#endif  // CLIENT_FORMATS_BATCH_FILE_H_
