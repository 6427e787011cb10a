#ifndef CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_
#define CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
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

  struct Style {
    std::string_view name_by;   // Unless the user says. By default, labels if they all differ.
    bool states_kinds = false;  // Even if they are all the default one.
    bool is_bill = false;
  };

  Document() = default;
  explicit Document(Style style) : style_(style) {}

  // Adds the vertex if it is new.
  Index Mention(std::string_view id);

  // An empty label is none.
  void SetLabel(Index v, std::string_view label) { vertices_[v].label = label; }
  bool HasLabel(Index v) const { return !vertices_[v].label.empty(); }

  std::optional<Index> Find(std::string_view id) const;

  // It is the label too, unless there is one.
  void SetPackage(Index v, std::string_view name, std::string_view version);

  // From each to each. A few bytes can ask for very many.
  absl::Status AddEdges(std::span<const Index> tails, std::span<const Index> heads,
                        bool both_ways = false, std::string_view kind = {});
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
  struct Package {
    std::string text;  // With the version.
    size_t name_length = 0;
  };
  struct Arc {
    auto operator<=>(const Arc&) const = default;
    Index from;
    Index to;
    bool both_ways;
    uint32_t kind = 0;
  };
  struct Naming {
    std::vector<std::string_view> names;
    std::deque<std::string> made;  // Those that stand nowhere in the file.
    std::string description;
  };

  // These are in naming.cc.
  absl::Status Name(std::string_view name_by, Naming& naming) const;
  std::string NameByLabel(bool insists, Naming& naming) const;
  void NameByPackage(Naming& naming) const;
  std::string_view PackageOf(Index v) const {
    return v < packages_.size() ? packages_[v].text : std::string_view();
  }
  std::map<std::string, std::vector<std::string>> Interpret(
      const std::vector<std::string>& arguments, const Naming& naming) const;

  absl::Status CheckKinds(const std::string& attribute) const;
  std::string DescribeDirection(bool all_undirected) const;
  bool IsFromMaven() const;

  Style style_;
  std::deque<Entry> vertices_;
  std::vector<Package> packages_;  // By vertex, as far as there are any.
  absl::flat_hash_map<std::string_view, Index> by_id_;
  std::vector<Arc> edges_;
  std::vector<Index> roots_;
  std::deque<std::string> kinds_ = {""};
  absl::flat_hash_map<std::string_view, uint32_t> kind_numbers_ = {{"", 0}};
  uint64_t further_kinds_ = 0;
};

// NAME@VERSION, or NAME.
std::string WithVersion(std::string_view name, std::string_view version);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_DOCUMENT_H_
