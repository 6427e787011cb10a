#ifndef CLIENT_FORMATS_TABLES_GRAPH_LAYOUT_H_
#define CLIENT_FORMATS_TABLES_GRAPH_LAYOUT_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/graph_file.h"
#include "client/formats/tables/row_splitter.h"

namespace reach {

// How to read the rows of a table.
struct GraphLayout {
  enum class Format { kEdges, kSnap, kKonect, kCaida, kMatrixMarket };

  Format format = Format::kEdges;
  Dialect dialect;
  size_t first_row = 0;  // Among the lines: those before it are comments, titles and header.
  bool fenced = false;   // The rows end where Markdown's block of code does.
  std::string title;
  std::vector<std::string> header;  // Empty if there is none.
  std::array<size_t, 2> columns = {0, 1};
  std::array<bool, 2> numeric{};      // Whether each holds numbers, among which NULL is no name.
  std::optional<size_t> type_column;  // Gephi's "Directed" or "Undirected".
  std::optional<size_t> kind_column;
  std::array<std::string, 2> prefixes;  // Keep the columns apart, if they number different things.
  size_t width = 0;                     // How many fields a row has; 0 if that may vary.
  bool quotes_all = false;              // So quotes do not set a name apart from a NULL.
  bool undirected = false;
  bool dynamic = false;
  std::optional<uint64_t> declared_rows;
  std::vector<std::string> warnings;  // Each about another likely reading.
};

// From the first lines of a file. An error says what is ambiguous.
absl::StatusOr<GraphLayout> DetectLayout(std::span<const std::string> lines,
                                         const GraphFileOptions& options);

// For people: "KONECT, separated by blanks, undirected".
std::string Describe(const GraphLayout& layout);

const char* NameOfSeparator(char separator);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_GRAPH_LAYOUT_H_
