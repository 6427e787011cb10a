#ifndef CLIENT_FORMATS_GRAPH_LAYOUT_H_
#define CLIENT_FORMATS_GRAPH_LAYOUT_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/fields.h"

namespace reach {

// What the user says about a graph file. Whatever is not said is detected.
struct GraphFileOptions {
  std::string encoding;
  std::string format;   // edges, snap, konect, konect-dynamic, caida or mtx.
  std::string columns;  // "FROM,TO": two names, or two numbers from 1.
  std::optional<char> separator;
  std::optional<bool> header;
  bool reverse = false;
  bool undirected = false;
};

// How to read the rows of a graph file.
struct GraphLayout {
  enum class Format { kEdges, kSnap, kKonect, kCaida, kMatrixMarket };

  Format format = Format::kEdges;
  char separator = kBlanks;
  size_t first_row = 0;  // Among the lines: those before it are comments, titles and header.
  std::vector<std::string> header;  // Empty if there is none.
  std::array<size_t, 2> columns = {0, 1};
  std::optional<size_t> type_column;  // Gephi's "Directed" or "Undirected".
  std::array<std::string, 2>
      prefixes;      // Keep the two columns apart, if they number different things.
  size_t width = 0;  // How many fields a row has; 0 if that may vary.
  bool undirected = false;
  bool dynamic = false;
  std::optional<uint64_t> declared_rows;
};

// From the first lines of a file. An error names what else the file is, or what is ambiguous.
absl::StatusOr<GraphLayout> DetectLayout(std::span<const std::string> lines,
                                         const GraphFileOptions& options);

// For people: "KONECT, separated by blanks, undirected".
std::string Describe(const GraphLayout& layout);

// Splits a row, less the attributes that NetworkX writes after an edge.
absl::StatusOr<std::span<const std::string_view>> SplitRow(std::string_view line, char separator,
                                                           FieldSplitter& splitter);

absl::Status AdjacencyListError(size_t fields, size_t expected);

}  // namespace reach

#endif  // CLIENT_FORMATS_GRAPH_LAYOUT_H_
