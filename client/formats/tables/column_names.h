#ifndef CLIENT_FORMATS_TABLES_COLUMN_NAMES_H_
#define CLIENT_FORMATS_TABLES_COLUMN_NAMES_H_

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

// What the header of an edge list calls its columns. Case never matters.
namespace reach {

// The columns of the tail and the head, if `row` has a usual pair of names for them.
std::optional<std::array<size_t, 2>> FindEndpointColumns(std::span<const std::string> row);

std::optional<size_t> FindColumn(std::span<const std::string> row, const std::string& name);

// In a header like "parent,child" or "id,parent_id".
struct ParentColumns {
  size_t parent;
  size_t child;
  bool names_child;  // Else the rows are things that each name their parent.
};
std::optional<ParentColumns> FindParentColumns(std::span<const std::string> row);

// Whether `row` is a header like "target,weight", which names only one end of the edge.
bool IsHalfAHeader(std::span<const std::string> row);

// Whether it could well be a column of vertices, like "node1" or "user_id".
bool SoundsLikeVertexColumn(std::string_view name);

// Whether the first two cells are words that people call columns by.
bool SoundsLikeHeader(std::span<const std::string> row);

// "Person" for Neo4j's ":START_ID(Person)"; else empty.
std::string IdGroupOf(std::string_view name);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_COLUMN_NAMES_H_
