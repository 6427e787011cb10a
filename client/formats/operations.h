#ifndef CLIENT_FORMATS_OPERATIONS_H_
#define CLIENT_FORMATS_OPERATIONS_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/line_reader.h"
#include "reach/batch.h"

namespace reach {

// Takes an operation on valid vertices, which are views that end with the call.
using OperationSink = absl::FunctionRef<absl::Status(OperationKind, Vertex from, Vertex to)>;

// The word that starts such an operation's line.
std::string_view SignOf(OperationKind kind);

// Reads "+ U V", "- U V", "? V", "? U V", "+source V", "-source V", "+vertex V" and "-vertex V", to
// the end or to the first error, be it the file's or the sink's.
absl::Status ReadOperations(LineReader& lines, OperationSink sink);

}  // namespace reach

#endif  // CLIENT_FORMATS_OPERATIONS_H_
