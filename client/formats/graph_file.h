#ifndef CLIENT_FORMATS_GRAPH_FILE_H_
#define CLIENT_FORMATS_GRAPH_FILE_H_

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "client/formats/byte_source.h"
#include "client/formats/operations.h"

namespace reach {

// What the user says about a graph file. Whatever is not said is detected.
struct GraphFileOptions {
  std::string encoding;
  std::string format;   // One of GraphFormatNames().
  std::string columns;  // "FROM,TO": two names, or two numbers from 1.
  std::optional<char> separator;
  std::optional<bool> header;
  bool reverse = false;
  bool undirected = false;
  std::vector<std::string> nulls;  // What stands for an empty cell.
  std::string name_by;             // "id", "label" or "package".
  std::string kind_from;           // A column, by name or number, or an attribute.
  std::string kind;                // For all edges, whatever the file says.
  std::chrono::milliseconds ttl{0};
  std::vector<std::string> arguments;  // What the user calls some vertices; see `meanings`.
};

// What a file says besides its operations.
struct GraphFileFacts {
  std::vector<std::string> roots;
  bool has_lone_root = false;  // A bill does not say what the thing that it describes is made of.
  // For each argument that is no vertex, the names of those whose id, label or package it is.
  std::map<std::string, std::vector<std::string>> meanings;
  bool lists_vertices = false;  // Its format names every vertex, so there are no others.
  uint64_t lone_vertices = 0;   // Entries that gave a vertex and no edge.
  std::set<std::string, std::less<>> kinds;  // That its edges have got from it.
  uint64_t further_kinds = 0;  // Of a bill: insertions of a pair that it has had with another kind.
};

// Receives a line for people, such as what has been detected.
using Note = std::function<void(const std::string&)>;

std::vector<std::string> GraphFormatNames();

// Reads a graph file in any format of docs/files.md: as insertions, as additions of the vertices
// that stand alone and, for a dynamic file, as deletions.
absl::StatusOr<GraphFileFacts> ReadGraphFile(ByteSource& source, const std::string& name,
                                             const GraphFileOptions& options, const Note& note,
                                             OperationSink sink);

}  // namespace reach

#endif  // CLIENT_FORMATS_GRAPH_FILE_H_
