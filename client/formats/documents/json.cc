// The kinds of JSON that hold a graph, by way of simdjson.

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "client/formats/documents/bill_of_materials.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/json_value.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

// A list is one of NetworkX's tuples, and is spelled as in its edge lists.
absl::StatusOr<std::string> NameIn(Json value, bool within_tuple = false) {
  if (value.is_string())
    return within_tuple ? fmt::format("'{}'", TextOf(value)) : std::string(TextOf(value));
  if (value.is_number() || value.is_bool()) return simdjson::minify(value);
  if (!value.is_array())
    return InvalidArgument("expected a vertex but found {}", Quoted(simdjson::minify(value)));
  std::vector<std::string> parts;
  for (const Json item : ItemsOf(value)) {
    ASSIGN_OR_RETURN(parts.emplace_back(), NameIn(item, /*within_tuple=*/true));
  }
  return fmt::format("({}{})", fmt::join(parts, ", "), parts.size() == 1 ? "," : "");
}

// Cytoscape wraps every node and edge.
Json Unwrapped(Json item, std::string_view key) {
  return Member(item, {key}) ? item : Member(item, {"data"}).value_or(item);
}

bool HoldsObjects(std::optional<Json> list) {
  Json first;
  return list && list->at(0).get(first) == simdjson::SUCCESS && first.is_object();
}

class JsonGraph {
 public:
  explicit JsonGraph(std::string_view kind_from) : kind_from_(kind_from) {}

  // Returns the name of the format.
  absl::StatusOr<const char*> Read(Json top) {
    const Json graph =
        Member(top, {"nodes"}) ? top : Member(top, {"elements", "graph"}).value_or(top);
    const std::optional<Json> links = Member(graph, {"links", "edges"});
    const std::optional<Json> nodes = Member(graph, {"nodes", "vertices"});
    const std::optional<Json> directed =
        Member(Member(top, {"directed"}) ? top : graph, {"directed"});
    const bool says_direction = directed && directed->is_bool();
    if (top.is_array()) {
      if (IsMatrix(top)) return NoGraph("it looks like an adjacency matrix");
      RETURN_IF_ERROR(ReadLinks(top));
      return "JSON list of edges";
    }
    if (!HoldsObjects(nodes) && !HoldsObjects(links) && !(nodes && says_direction) &&
        !(links && (HoldsPairs(*links) || (nodes && IsEmptyList(*nodes))))) {
      RETURN_IF_ERROR(ReadObjectOfLists(top));
      return "JSON object of lists";
    }
    if (nodes) RETURN_IF_ERROR(ReadNodes(*nodes));
    undirected_ = says_direction && !directed->get_bool().value_unsafe();
    if (const auto options = Member(top, {"options"}))  // graphology's.
      undirected_ = undirected_ || TextOf(*options, "type") == "undirected";
    if (const std::optional<Json> adjacency = Member(graph, {"adjacency"})) {
      RETURN_IF_ERROR(ReadAdjacency(*adjacency));
    } else if (links && links->is_array()) {
      RETURN_IF_ERROR(ReadLinks(*links));
    } else {
      return InvalidArgument(R"(this JSON has "nodes", but no list of "links" or "edges")");
    }
    return "node-link JSON";
  }

  Document document;

 private:
  static bool IsEmptyList(Json list) {
    return list.is_array() && list.at(0).error() != simdjson::SUCCESS;
  }
  static bool HoldsPairs(Json list) { return list.at(0).is_array(); }
  static bool IsMatrix(Json list) {
    const std::vector<Json> rows = ItemsOf(list);
    const auto is_bit = [](Json cell) {
      return cell.is_number() && cell.get_double().value_unsafe() <= 1;
    };
    return rows.size() > 2 && std::ranges::all_of(rows, [&](Json row) {
             const std::vector<Json> cells = ItemsOf(row);
             return cells.size() == rows.size() && std::ranges::all_of(cells, is_bit);
           });
  }

  absl::StatusOr<Document::Index> VertexIn(Json value) {
    if (value.is_string()) return document.Mention(TextOf(value));
    ASSIGN_OR_RETURN(const std::string id, NameIn(value));
    return document.Mention(id);
  }

  void Label(Document::Index v, Json node) {
    if (const auto label = Member(node, {"label", "name"}))
      document.SetLabel(v, NameIn(*label).value_or(""));
  }

  absl::Status ReadNodes(Json nodes) {
    if (simdjson::dom::object by_id; nodes.get(by_id) == simdjson::SUCCESS) {
      for (const auto [id, node] : by_id) Label(document.Mention(id), node);
    }
    for (const Json item : ItemsOf(nodes)) {
      const Json node = Unwrapped(item, "id");
      const std::optional<Json> id = node.is_object() ? Member(node, {"id", "key"}) : node;
      Document::Index v = 0;
      if (id) {
        ASSIGN_OR_RETURN(v, VertexIn(*id));
      } else {
        v = document.Mention(std::to_string(listed_.size()));
      }
      Label(v, node);
      if (const auto name = id ? std::nullopt : Member(node, {"name", "label"}))
        by_name_.emplace(TextOf(name), v);
      has_text_ids_ = has_text_ids_ && id && id->is_string() && !ParseCanonicalDecimal(TextOf(id));
      listed_.push_back(v);
    }
    return absl::OkStatus();
  }

  // Besides by its id, D3 lets a link name a node by its position or its name, or hold it whole.
  absl::StatusOr<Document::Index> EndIn(Json end) {
    if (end.is_object()) end = Member(end, {"id", "index"}).value_or(end);
    if (const auto named = by_name_.find(TextOf(end)); end.is_string() && named != by_name_.end())
      return named->second;
    uint64_t position = 0;
    if (has_text_ids_ && end.get(position) == simdjson::SUCCESS && position < listed_.size())
      return listed_[position];
    return VertexIn(end);
  }

  // Unlike Member, also one that is null.
  static std::optional<Json> EndOf(Json link, std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) {
      if (Json end; link[key].get(end) == simdjson::SUCCESS) return end;
    }
    return std::nullopt;
  }

  // A link may hold its attributes in a member; one that is a list has them after its ends.
  absl::StatusOr<std::string> KindOf(Json link) const {
    if (kind_from_.empty()) return "";
    const std::vector<Json> cells = ItemsOf(link);
    const uint64_t column = ParseCanonicalDecimal(kind_from_).value_or(0);
    const Json holder =
        cells.size() > 2
            ? cells.back()
            : Member(link, {"attributes", "metadata", "data", "properties"}).value_or(link);
    std::optional<Json> value = Member(Member(link, {kind_from_}) ? link : holder, {kind_from_});
    if (column > 2 && column <= cells.size() && !cells[column - 1].is_null())
      value = cells[column - 1];
    if (value && (value->is_array() || value->is_object()))
      return InvalidArgument("expected a kind but found {}", Quoted(simdjson::minify(*value)));
    return value ? NameIn(*value) : "";
  }

  absl::Status ReadLinks(Json links) {
    for (const Json item : ItemsOf(links)) {
      const Json link = Unwrapped(item, "source");
      const std::vector<Json> pair = ItemsOf(link);
      const auto from =
          pair.size() > 1 ? pair[0] : EndOf(link, {"source", "from", "src", "from_vertex"});
      const auto to = pair.size() > 1 ? pair[1] : EndOf(link, {"target", "to", "dst", "to_vertex"});
      if (!from || !to) {
        return InvalidArgument(R"(expected an edge with "source" and "target" but found {})",
                               Quoted(simdjson::minify(item)));
      }
      if (from->is_null() || to->is_null()) {  // A table's empty cell.
        RETURN_IF_ERROR(EndIn(from->is_null() ? *to : *from).status());
        continue;
      }
      ASSIGN_OR_RETURN(const Document::Index tail, EndIn(*from));
      ASSIGN_OR_RETURN(const Document::Index head, EndIn(*to));
      ASSIGN_OR_RETURN(const std::string kind, KindOf(link));
      document.AddEdge(tail, head, undirected_, kind);
    }
    return absl::OkStatus();
  }

  // NetworkX's other form, which lists an undirected edge at both its ends.
  absl::Status ReadAdjacency(Json adjacency) {
    const std::vector<Json> lists = ItemsOf(adjacency);
    if (lists.size() != listed_.size())
      return InvalidArgument(R"("adjacency" must have one list for each of "nodes")");
    for (size_t i = 0; i < lists.size(); ++i) {
      for (const Json neighbor : ItemsOf(lists[i])) {
        ASSIGN_OR_RETURN(const Document::Index head, EndIn(neighbor));
        ASSIGN_OR_RETURN(const std::string kind, KindOf(neighbor));
        if (!undirected_ || listed_[i] <= head)
          document.AddEdge(listed_[i], head, undirected_, kind);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadObjectOfLists(Json top) {
    simdjson::dom::object object;
    if (top.get(object) != simdjson::SUCCESS) return NoGraph("it is a single value");
    for (const auto [key, list] : object) {
      if (!list.is_array() && !list.is_null())
        return NoGraph(fmt::format("the value of {} is no list", Quoted(key)));
      const Document::Index from = document.Mention(key);
      for (const Json item : ItemsOf(list)) {
        if (item.is_object() || item.is_null() || (item.is_array() && !key.starts_with('(')))
          return NoGraph(fmt::format("the list of {} holds more than names", Quoted(key)));
        ASSIGN_OR_RETURN(const Document::Index to, VertexIn(item));
        document.AddEdge(from, to);
      }
    }
    return absl::OkStatus();
  }

  static absl::Status NoGraph(std::string_view reason) {
    return InvalidArgument(
        "this JSON is not node-link, CycloneDX or SPDX 2, nor an object of lists: {}", reason);
  }

  const std::string_view kind_from_;
  std::vector<Document::Index> listed_;
  absl::flat_hash_map<std::string_view, Document::Index> by_name_;  // The nodes without an id.
  bool has_text_ids_ = true;
  bool undirected_ = false;
};

absl::Status JsonError(simdjson::error_code error) {
  switch (error) {
    case simdjson::DEPTH_ERROR:
      return NestedTooDeeply();
    case simdjson::UTF8_ERROR:
      return InvalidArgument(
          "the JSON is not UTF-8; name its encoding, like --encoding windows-1252");
    case simdjson::TAPE_ERROR:
    case simdjson::UNCLOSED_STRING:
    case simdjson::INCOMPLETE_ARRAY_OR_OBJECT:
      return InvalidArgument(
          "the JSON is truncated, or is not one value, or has a comma, a quote or a bracket too "
          "few "
          "or too many");
    default:
      return InvalidArgument("the JSON cannot be read: {}", simdjson::error_message(error));
  }
}

}  // namespace

absl::Status ReadJson(GraphReading& reading) {
  ASSIGN_OR_RETURN(std::string text, reading.WholeText());
  text.reserve(text.size() + simdjson::SIMDJSON_PADDING);
  simdjson::dom::parser parser;
  Json top;
  simdjson::error_code error = parser.allocate(text.size(), kDeepestNesting + 1);
  if (error == simdjson::SUCCESS) error = parser.parse(text).get(top);
  if (error != simdjson::SUCCESS) return reading.InFile(JsonError(error));

  // GitHub and in-toto each wrap a bill.
  for (const Json bill : {top, Member(top, {"sbom", "predicate"}).value_or(top)}) {
    const bool is_spdx = TextOf(bill, "spdxVersion").starts_with("SPDX-2");
    if (!is_spdx && TextOf(bill, "bomFormat") != "CycloneDX") continue;
    if (!reading.options().kind_from.empty())
      return reading.InFile(InvalidArgument("a bill states its own kinds; leave out --kind-from"));
    return is_spdx ? ReadSpdx(bill, reading) : ReadCycloneDx(bill, reading);
  }
  JsonGraph graph(reading.options().kind_from);
  const absl::StatusOr<const char*> format = graph.Read(top);
  RETURN_IF_ERROR(reading.InFile(format.status()));
  return graph.document.Deliver(*format, reading);
}

}  // namespace reach
