#ifndef CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_
#define CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/graph_reading.h"

namespace reach {

// How deep elements, lists and subgraphs may be nested.
inline constexpr size_t kDeepestNesting = 256;
absl::Status NestedTooDeeply();

// A graph whose vertices have ids, and perhaps labels. What they are called is settled at the end.
class Document {
 public:
  using Index = uint32_t;

  // Adds the vertex if it is new.
  Index Mention(std::string_view id);

  // An empty label is none.
  void SetLabel(Index v, std::string_view label) { vertices_[v].label = label; }
  bool HasLabel(Index v) const { return !vertices_[v].label.empty(); }

  void AddEdge(Index from, Index to, bool both_ways = false, std::string_view kind = {}) {
    edges_.push_back({from, to, both_ways});
    if (!kind.empty()) SetKindOfLastEdge(kind);
  }
  void SetKindOfLastEdge(std::string_view kind);  // An empty one is none.
  void AddRoot(Index v) { roots_.push_back(v); }

  // For formats in which an edge may be said in two ways.
  void DropRepeatedEdges();

  // Names the vertices, and passes the graph on. Nothing is passed on unless all names are valid.
  absl::Status Deliver(std::string_view format, GraphReading& reading) const;

 private:
  struct Entry {
    std::string id;
    std::string label;
  };
  struct Arc {
    auto operator<=>(const Arc&) const = default;
    Index from;
    Index to;
    bool both_ways;
    uint32_t kind = 0;
  };
  struct Naming {
    bool by_label = false;
    std::string description;
  };

  absl::StatusOr<Naming> ChooseNaming(const std::string& name_by) const;
  absl::Status CheckKinds(const std::string& attribute) const;
  std::string DescribeDirection(bool all_undirected) const;

  std::deque<Entry> vertices_;
  absl::flat_hash_map<std::string_view, Index> by_id_;
  std::vector<Arc> edges_;
  std::vector<Index> roots_;
  std::deque<std::string> kinds_ = {""};
  absl::flat_hash_map<std::string_view, uint32_t> kind_numbers_ = {{"", 0}};
  uint64_t further_kinds_ = 0;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_
