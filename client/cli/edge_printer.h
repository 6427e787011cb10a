#ifndef CLIENT_CLI_EDGE_PRINTER_H_
#define CLIENT_CLI_EDGE_PRINTER_H_

#include <optional>
#include <string>

#include "client/cli/graph_argument.h"
#include "client/cli/output.h"
#include "client/formats/export_writer.h"

namespace reach::cli {

// An edge that names no kind has the default one, and one that names no deadline is permanent.
inline std::string_view KindOf(const v1::Edge& edge, int i) {
  return edge.kinds().empty() ? kDefaultKind : edge.kinds(i);
}
inline uint64_t DeadlineOf(const v1::Edge& edge, int i) {
  return edge.expires_unix_ms().empty() ? 0 : edge.expires_unix_ms(i);
}

// Prints edges as `export` does, and owns its --format.
class EdgePrinter {
 public:
  // A format that cannot be printed is that of a @FILE, as an error about the file advises.
  void Declare(Syntax& syntax, GraphArgument& graph, const std::string& help);

  // For when no edges are printed after all: then "dot" too is the format of the file.
  void LeaveFormatToFile(GraphArgument& graph) const;

  bool has_format() const { return has_format_; }

  void Begin(const std::string& graph, bool json, bool with_kinds);
  bool wants_vertices() const { return writer_ && format_ == ExportFormat::kDot; }

  // For a message with `vertices`, `edges` and `revision`. Returns whether to go on.
  template <typename Chunk>
  bool Print(const Chunk& chunk) {
    if (!writer_) return PrintJson(chunk.edges(), chunk.revision());
    for (const v1::ExportedVertex& v : chunk.vertices())
      writer_->AddVertex(v.name(), v.source(), v.reachable());
    for (const v1::Edge& edge : chunk.edges()) {
      for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i)
        writer_->AddEdge(edge.from_vertex(), edge.to_vertex(), with_kinds_ ? KindOf(edge, i) : "");
    }
    return (chunk.vertices().empty() && chunk.edges().empty()) || PrintResult(writer_->Take());
  }

  void Finish();

 private:
  bool PrintJson(const google::protobuf::RepeatedPtrField<v1::Edge>& edges,
                 uint64_t revision) const;

  bool has_format_ = false;
  bool with_kinds_ = false;
  ExportFormat format_ = ExportFormat::kTsv;
  std::optional<ExportWriter> writer_;  // None for JSON.
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_EDGE_PRINTER_H_
