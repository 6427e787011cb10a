#ifndef CLIENT_FORMATS_GRAPH_FILE_H_
#define CLIENT_FORMATS_GRAPH_FILE_H_

#include <functional>
#include <string>

#include "client/formats/byte_source.h"
#include "client/formats/graph_layout.h"
#include "client/formats/operations.h"

namespace reach {

// Receives a line for people, such as what has been detected.
using Note = std::function<void(const std::string&)>;

// Reads a graph file in any format of docs/files.md, as insertions and, for a dynamic file,
// deletions. Needs constant memory unless the file is dynamic, and so has to be sorted.
absl::Status ReadGraphFile(ByteSource& source, const std::string& name,
                           const GraphFileOptions& options, const Note& note, OperationSink sink);

}  // namespace reach

#endif  // CLIENT_FORMATS_GRAPH_FILE_H_
