#ifndef CLIENT_FORMATS_GRAPH_READING_H_
#define CLIENT_FORMATS_GRAPH_READING_H_

#include <string>
#include <string_view>
#include <vector>

#include "base/errors.h"
#include "client/formats/fields.h"
#include "client/formats/graph_file.h"
#include "client/formats/text_input.h"

namespace reach {

// One reading of one graph file: what the reader of each format takes from, and gives to.
class GraphReading {
 public:
  GraphReading(TextInput& input, const std::string& name, const GraphFileOptions& options,
               const Note& note, OperationSink sink)
      : input_(input), name_(name), options_(options), note_(note), sink_(sink) {}

  LineReader& lines() { return input_.lines(); }
  absl::StatusOr<std::string> WholeText();
  const GraphFileOptions& options() const { return options_; }
  GraphFileFacts& facts() { return facts_; }

  // The first 400 rows, with the comments among them; on a pipe that pauses, those so far. The
  // lines are still to be read afterwards.
  absl::StatusOr<std::vector<std::string>> Sample();

  // These tell the user how the file is read, what else happened, and what may be wrong.
  void Announce(const std::string& description) const;
  void Remark(const std::string& text) const { note_(name_ + ": " + text); }
  void Warn(const std::string& text) const { Remark("warning: " + text); }

  // Both check their names. An edge is turned around, doubled, and given a kind as the options say.
  absl::Status AddEdge(Vertex from, Vertex to, bool both_ways = false,
                       std::string_view edge_kind = {},
                       OperationKind kind = OperationKind::kInsertEdge) {
    if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) [[unlikely]] {
      RETURN_IF_ERROR(ValidateNameInFile(from));
      RETURN_IF_ERROR(ValidateNameInFile(to));
    }
    if (options_.reverse) std::swap(from, to);
    if (!edge_kind.empty() && options_.kind.empty() && !facts_.kinds.contains(edge_kind))
      RETURN_IF_ERROR(NoteKind(edge_kind));
    const Traits traits{options_.kind.empty() ? edge_kind : options_.kind,
                        TakesTtl(kind) ? options_.ttl : std::chrono::milliseconds(0)};
    RETURN_IF_ERROR(Emit(kind, from, to, traits));
    return (both_ways || options_.undirected) && from != to ? Emit(kind, to, from, traits)
                                                            : absl::OkStatus();
  }
  absl::Status AddVertex(Vertex vertex);

  // For a format that says itself what kinds its edges have, if any.
  absl::Status RefuseKindFrom() const;

  // These put the file's name, or its name and the current line, before an error of the file's.
  absl::Status InFile(const absl::Status& error) const;
  absl::Status AtLine(const absl::Status& error) const;

  // Calls `read`, which returns a status, with each remaining line.
  template <typename Read>
  absl::Status ForEachLine(Read read) {
    while (lines().Next()) {
      if (const absl::Status status = read(lines().line()); !status.ok()) return AtLine(status);
    }
    return lines().status();
  }

 private:
  absl::Status NoteKind(std::string_view kind);
  absl::Status Emit(OperationKind kind, Vertex from, Vertex to, const Traits& traits = {}) {
    absl::Status status = sink_(kind, from, to, traits);
    sink_failed_ = !status.ok();
    return status;
  }

  TextInput& input_;
  const std::string& name_;
  const GraphFileOptions& options_;
  const Note& note_;
  const OperationSink sink_;
  GraphFileFacts facts_;
  bool sink_failed_ = false;
};

// For a file that says how many edges it has.
absl::Status WrongEdgeCount(uint64_t announced, uint64_t found);

// A few bytes can announce any number of vertices, each of which then has to be added.
absl::Status CheckAnnouncedVertices(uint64_t count);

}  // namespace reach

#endif  // CLIENT_FORMATS_GRAPH_READING_H_
