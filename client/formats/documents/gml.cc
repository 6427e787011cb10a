// GML: pairs of a key and a value, which is a word, a string, or such pairs between brackets.
//
// The one packaged parser is igraph's, whose licence (GPL) does not go with Graphviz's (EPL) in one
// program.

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/entities.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

class GmlParser {
 public:
  GmlParser(std::string_view text, std::string_view kind_from, Document& document)
      : text_(text), rest_(text), kind_from_(kind_from), document_(document) {}

  absl::Status Parse() {
    for (std::string_view key; !(key = NextToken()).empty();) {
      const absl::Status status = key == "]" ? Close() : ReadPair(key);
      if (status.ok()) continue;
      const auto line = 1 + std::count(text_.data(), rest_.data(), '\n');
      return Prefixed(fmt::format("line {}", line), status);
    }
    if (!open_.empty()) return absl::DataLossError("the file is truncated: a \"[\" is not closed");
    return has_graph_ ? absl::OkStatus() : InvalidArgument("this GML has no \"graph [\"");
  }

 private:
  enum class List { kGraph, kNode, kEdge, kOther };

  // Of the open node or edge.
  struct Fields {
    std::optional<std::string> id, source, target;
    std::string label, name, kind;
    std::optional<bool> directed;  // Gephi says so for each edge.
  };
  struct Arc {
    Document::Index from;
    Document::Index to;
    std::optional<bool> directed;
    std::string kind;
  };

  // With its quotes; empty at the end.
  std::string_view NextToken() {
    while (!rest_.empty() && (absl::ascii_isspace(rest_[0]) || rest_[0] == '#')) {
      rest_.remove_prefix(rest_[0] == '#' ? std::min(rest_.find_first_of("\r\n"), rest_.size())
                                          : 1);
    }
    size_t length = 1;
    if (rest_.starts_with('"')) {
      length = std::min(rest_.find('"', 1), rest_.size()) + 1;
    } else if (!rest_.starts_with('[') && !rest_.starts_with(']')) {
      while (length < rest_.size() && !absl::ascii_isspace(rest_[length]) && rest_[length] != '[' &&
             rest_[length] != ']' && rest_[length] != '"') {
        ++length;
      }
    }
    const std::string_view token = rest_.substr(0, length);
    rest_.remove_prefix(token.size());
    return token;
  }

  absl::Status ReadPair(std::string_view key) {
    if (!absl::ascii_isalpha(key[0]) && key[0] != '_')
      return InvalidArgument("expected a key of GML but found {}", Quoted(key));
    std::string_view value = NextToken();
    if (value == "[") return Open(key);
    const bool quoted = value.starts_with('"');
    if (value.empty() || (quoted && (value.size() == 1 || !value.ends_with('"'))))
      return Error(absl::StatusCode::kDataLoss, "the file is truncated at {}", Quoted(key));
    if (value == "]") return InvalidArgument("{} has no value", Quoted(key));
    if (quoted) value = value.substr(1, value.size() - 2);
    const List within = open_.empty() ? List::kOther : open_.back();
    if (key == "directed") {
      const bool directed = value != "0" && !absl::EqualsIgnoreCase(std::string(value), "false");
      if (within == List::kGraph) directed_ = directed;
      if (within == List::kEdge) fields_.directed = directed;
    }
    if (within != List::kNode && within != List::kEdge) return absl::OkStatus();
    if (key == kind_from_) fields_.kind = WithoutEntities(value);
    if (key == "id") fields_.id = IdIn(value, quoted);
    if (key == "source") fields_.source = IdIn(value, quoted);
    if (key == "target") fields_.target = IdIn(value, quoted);
    if (key == "label") fields_.label = WithoutEntities(value);
    if (key == "name") fields_.name = WithoutEntities(value);
    return absl::OkStatus();
  }

  // 1, 01 and +1 are one number, which is spelled as it was first.
  std::string IdIn(std::string_view value, bool quoted) {
    int64_t number = 0;
    if (quoted || !absl::SimpleAtoi({value.data(), value.size()}, &number))
      return WithoutEntities(value);
    return std::string(spellings_.try_emplace(number, value).first->second);
  }

  absl::Status Open(std::string_view key) {
    if (open_.size() == kDeepestNesting) return NestedTooDeeply();
    List list = List::kOther;
    if (open_.empty() && absl::EqualsIgnoreCase(std::string(key), "graph")) {
      if (std::exchange(has_graph_, true))
        return InvalidArgument("the file holds a second graph; keep only one");
      list = List::kGraph;
    } else if (!open_.empty() && open_.back() == List::kGraph && (key == "node" || key == "edge")) {
      list = key == "node" ? List::kNode : List::kEdge;
      fields_ = {};
    }
    open_.push_back(list);
    return absl::OkStatus();
  }

  absl::Status Close() {
    if (open_.empty()) return InvalidArgument("a \"]\" closes nothing");
    const List list = open_.back();
    open_.pop_back();
    if (list == List::kGraph) {
      for (const Arc& arc : arcs_)
        document_.AddEdge(arc.from, arc.to, !arc.directed.value_or(directed_), arc.kind);
    }
    if (list == List::kNode) {
      if (!fields_.id) return InvalidArgument("a node has no id");
      document_.SetLabel(document_.Mention(*fields_.id),
                         fields_.label.empty() ? fields_.name : fields_.label);
    }
    if (list == List::kEdge) {
      if (!fields_.source || !fields_.target)
        return InvalidArgument("an edge lacks its source or its target");
      const Document::Index from = document_.Mention(*fields_.source);
      arcs_.push_back({from, document_.Mention(*fields_.target), fields_.directed, fields_.kind});
    }
    return absl::OkStatus();
  }

  const std::string_view text_;
  std::string_view rest_;
  const std::string_view kind_from_;
  Document& document_;
  std::vector<List> open_;
  Fields fields_;
  std::vector<Arc> arcs_;
  absl::flat_hash_map<int64_t, std::string_view> spellings_;
  bool has_graph_ = false;
  bool directed_ = false;
};

}  // namespace

absl::Status ReadGml(GraphReading& reading) {
  ASSIGN_OR_RETURN(const std::string text, reading.WholeText());
  Document document;
  RETURN_IF_ERROR(reading.InFile(GmlParser(text, reading.options().kind_from, document).Parse()));
  return document.Deliver("GML", reading);
}

}  // namespace reach
