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

// Finds the operations in the bytes of a file, whose name is for messages.
using FileParser = std::function<absl::Status(ByteSource&, const std::string& name, OperationSink)>;

// With `undirected`, each edge is inserted or deleted both ways.
FileParser OperationsFileParser(std::string encoding = "", bool undirected = false);

// `facts`, unless it is null, must outlive the parser.
FileParser GraphFileParser(
    GraphFileOptions options = {}, Note note = [](const std::string&) {},
    GraphFileFacts* facts = nullptr);

absl::Status ParseFile(const std::string& path, const FileParser& parse, OperationSink sink);

// Checks a packed file on disk against its checksums, and leaves it to be read from the start. Does
// nothing for any other.
absl::Status VerifyIfPacked(InputFile& file);

// Reads a whole file into memory, cut into batches of `batch_size` operations.
absl::StatusOr<std::vector<Batch>> ReadBatches(const std::string& path, const FileParser& parse,
                                               size_t batch_size);

absl::StatusOr<Batch> ReadOneBatch(const std::string& path, const FileParser& parse);

size_t CountOperations(const std::vector<Batch>& batches);

}  // namespace reach

#endif  // CLIENT_FORMATS_BATCH_FILE_H_
