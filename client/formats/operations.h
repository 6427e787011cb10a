#ifndef CLIENT_FORMATS_OPERATIONS_H_
#define CLIENT_FORMATS_OPERATIONS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/line_reader.h"
#include "reach/batch.h"

namespace reach {

// Takes an operation on valid vertices and traits, which are views that end with the call.
using OperationSink =
    absl::FunctionRef<absl::Status(OperationKind, Vertex from, Vertex to, const Traits&)>;

// Appends the line of an operation that is no part of a set.
void AppendOperation(OperationKind kind, std::string_view from, std::string_view to,
                     const Traits& traits, std::string& out);

// Reads the lines of docs/client.md, to the end or to the first error, be it the file's or the
// sink's. With `undirected`, each update of edges goes both ways.
absl::Status ReadOperations(LineReader& lines, OperationSink sink, bool undirected = false);

}  // namespace reach

#endif  // CLIENT_FORMATS_OPERATIONS_H_
