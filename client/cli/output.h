#ifndef CLIENT_CLI_OUTPUT_H_
#define CLIENT_CLI_OUTPUT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "reach/batch.h"
#include "reach/v1/reach.pb.h"

// Results go to standard output; progress, summaries and errors to standard error. Thread-safe.
namespace reach::cli {

// Writes at once. Returns false once writing has failed.
bool PrintResult(std::string_view text);

// The error, if a result could not be written.
absl::Status OutputStatus();

// One line each; control characters are escaped.
void PrintNote(std::string_view line);
void PrintError(std::string_view line);

// On a terminal, shows a line that the next output of any kind replaces. Empty text removes it.
void ShowProgress(std::string_view line);

struct Answer {
  Vertex vertex;
  bool reachable = false;
  uint64_t revision = 0;
  bool unknown = false;
  bool from_unknown = false;
  std::optional<Vertex> from;  // Printed first. `unknown` may then stand for either vertex.
};
void AppendAnswer(const Answer& answer, bool json, std::string& out);

// One line for each vertex, which starts with the revision if there is one.
std::string FormatChanges(const Changes& changes, std::optional<uint64_t> revision, bool json);

// One line for each of the `vertices` of a response.
void AppendVertex(const std::string& vertex, uint64_t revision, bool json, std::string& out);
template <typename Response>
bool PrintVertices(const Response& response, bool json) {
  std::string text;
  for (const std::string& vertex : response.vertices())
    AppendVertex(vertex, response.revision(), json, text);
  return PrintResult(text);
}

// One line for each vertex or edge.
std::string FormatMarks(const google::protobuf::RepeatedPtrField<v1::Mark>& marks,
                        uint64_t revision, bool json);

// One line for each query of `batch`.
std::string FormatAnswers(const Batch& batch, const BatchResult& result, bool json);

// The first few of `total` names, like: a "b c" and 5 more.
std::string ListOfNames(const std::vector<std::string>& names, uint64_t total);

std::string FormatCount(uint64_t count);                         // 1,234,567
std::string Counted(uint64_t count, std::string_view singular);  // 1 edge, 2 edges
std::string FormatBytes(uint64_t bytes);                         // 1.25 MiB
std::string FormatDuration(double nanoseconds);                  // 1.25 ms

// Aligns ASCII cells in columns: the first `text_columns` to the left, the others to the right.
using Row = std::vector<std::string>;
std::string FormatTable(const std::vector<Row>& rows, size_t text_columns);

}  // namespace reach::cli

#endif  // CLIENT_CLI_OUTPUT_H_
