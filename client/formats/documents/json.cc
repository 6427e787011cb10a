// The kinds of JSON that hold a graph.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "client/formats/documents/bill_of_materials.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/json_value.h"
#include "client/formats/projects/projects.h"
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

// A whole number, which pandas writes as 2.0 once its column has a NaN.
std::optional<size_t> PositionIn(Json value) {
  double number = 0;
  if (value.get(number) != simdjson::SUCCESS || number < 0 || number != std::floor(number))
    return std::nullopt;
  return static_cast<size_t>(std::min(number, 0x1p63));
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
    if (const Json list = top.is_array() ? top : graph;
        HoldsObjects(list) && Member(list.at(0).value_unsafe(), {"data"}) &&
        !Member(list.at(0).value_unsafe(), {"source", "from", "src", "from_vertex"})) {
      RETURN_IF_ERROR(ReadElements(ItemsOf(list)));
      return "Cytoscape's elements";
    }
    if (top.is_array()) {
      if (IsMatrix(top)) return NoGraph("it looks like an adjacency matrix");
      RETURN_IF_ERROR(ReadLinks(ItemsOf(top)));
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
      // NetworkX before 1.10 had a list there.
      const bool is_old = Member(top, {"graph"}).value_or(top).is_array();
      by_position_ = by_position_ || MeansPositions(ItemsOf(links), is_old);
      RETURN_IF_ERROR(ReadLinks(ItemsOf(links)));
      if (used_position_) return "node-link JSON, with links by position";
    } else {
      return InvalidArgument(R"(this JSON has "nodes", but no list of "links" or "edges")");
    }
    return "node-link JSON";
  }

  Document document;
  size_t half_links = 0;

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
    return value.is_number() ? NumberVertex(id) : document.Mention(id);
  }

  // 2 and 2.0 are one number, and pandas writes both once a column has a NaN. The vertex keeps the
  // spelling that came first.
  Document::Index NumberVertex(std::string_view id) {
    const std::string_view whole = id.substr(0, id.size() - (id.ends_with(".0") ? 2 : 0));
    if (float_keys_.contains(std::string(whole)))
      return document.Mention(fmt::format("{}.0", whole));
    if (const auto known = document.Find(id)) return *known;
    if (const auto known = FindWhole(whole)) return *known;
    const Document::Index v = document.Mention(id);
    if (whole != id) whole_floats_.emplace(whole, v);
    return v;
  }
  std::optional<Document::Index> FindWhole(std::string_view id) const {
    const auto as_float = whole_floats_.find(absl::string_view(id.data(), id.size()));
    return as_float != whole_floats_.end() ? as_float->second : document.Find(id);
  }

  void Label(Document::Index v, Json node) {
    if (const auto label = Member(node, {"label", "name"}))
      document.SetLabel(v, NameIn(*label).value_or(""));
  }

  absl::Status ReadNodes(Json nodes) {
    if (simdjson::dom::object by_id; nodes.get(by_id) == simdjson::SUCCESS) {
      for (const auto [id, node] : by_id) Label(document.Mention(id), node);
    }
    const std::vector<Json> items = ItemsOf(nodes);
    const auto has_id = [](Json node) { return Member(node, {"id"}).has_value(); };
    const bool has_ids = std::ranges::any_of(items, has_id);
    if (has_ids && !std::ranges::all_of(items, has_id)) {
      for (const Json item : items) {
        const Json id = Member(item, {"id"}).value_or(item);
        if (const auto number = PositionIn(id)) numeric_ids_.insert(*number);
        if (const auto number = ParseCanonicalDecimal(TextOf(id))) numeric_ids_.insert(*number);
      }
    }
    for (const Json item : items) {
      if (has_ids && item["id"].is_null() && !Member(item, {"name", "label"})) {
        listed_.emplace_back();  // A table's empty row.
      } else {
        RETURN_IF_ERROR(ReadNode(item));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadNode(Json item) {
    const Json node = Unwrapped(item, "id");
    const std::optional<Json> id = node.is_object() ? Member(node, {"id", "key"}) : node;
    Document::Index v = 0;
    if (id) {
      ASSIGN_OR_RETURN(v, VertexIn(*id));
    } else {
      const size_t position = listed_.size();
      v = document.Mention(
          fmt::format("{}{}", numeric_ids_.contains(position) ? "node " : "", position));
    }
    Label(v, node);
    if (const auto name = id ? std::nullopt : Member(node, {"name", "label"}))
      by_name_.emplace(TextOf(name), v);
    by_position_ = by_position_ && id && id->is_string() && !ParseCanonicalDecimal(TextOf(id));
    listed_.emplace_back(v);
    return absl::OkStatus();
  }

  // Besides by its id, D3 lets a link name a node by its position or its name, or hold it whole.
  absl::StatusOr<Document::Index> EndIn(Json end) {
    if (end.is_object()) end = Member(end, {"id", "index"}).value_or(end);
    if (const auto named = by_name_.find(TextOf(end)); end.is_string() && named != by_name_.end())
      return named->second;
    const std::optional<size_t> position = by_position_ ? PositionIn(end) : std::nullopt;
    if (position && *position < listed_.size()) {
      used_position_ = true;
      if (const auto listed = listed_[*position]) return *listed;
    }
    if (position && used_position_) {
      return InvalidArgument("the links name nodes by position, and there is no node {}",
                             simdjson::minify(end));
    }
    return VertexIn(end);
  }

  // Unlike Member, also one that is null.
  static std::optional<Json> EndOf(Json link, std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) {
      if (Json end; link[key].get(end) == simdjson::SUCCESS) return end;
    }
    return std::nullopt;
  }

  static std::array<std::optional<Json>, 2> EndsOf(Json link) {
    if (const std::vector<Json> pair = ItemsOf(link); pair.size() > 1) return {pair[0], pair[1]};
    return {EndOf(link, {"source", "from", "src", "from_vertex"}),
            EndOf(link, {"target", "to", "dst", "to_vertex"})};
  }

  // Whether all ends are positions among the nodes, and they cannot all be ids.
  bool MeansPositions(const std::vector<Json>& links, bool is_sure) const {
    for (const Json link : links) {
      for (const std::optional<Json> end : EndsOf(Unwrapped(link, "source"))) {
        if (end && end->is_null()) continue;
        const std::optional<size_t> position = end ? PositionIn(*end) : std::nullopt;
        if (!position || *position >= listed_.size()) return false;
        is_sure = is_sure || !FindWhole(std::to_string(*position));
      }
    }
    return is_sure;
  }

  // Nodes and edges in one list.
  absl::Status ReadElements(const std::vector<Json>& elements) {
    std::vector<Json> links;
    for (const Json element : elements) {
      const auto [from, to] = EndsOf(Unwrapped(element, "source"));
      if (from && to) {
        links.push_back(element);
      } else {
        RETURN_IF_ERROR(ReadNode(element));
      }
    }
    return ReadLinks(links);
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

  absl::Status ReadLinks(const std::vector<Json>& links) {
    for (const Json item : links) {
      const Json link = Unwrapped(item, "source");
      const auto [from, to] = EndsOf(link);
      if (!from || !to) {
        return InvalidArgument(R"(expected an edge with "source" and "target" but found {})",
                               Quoted(simdjson::minify(item)));
      }
      if (from->is_null() || to->is_null()) {  // A table's empty cell.
        ++half_links;
        RETURN_IF_ERROR(EndIn(from->is_null() ? *to : *from).status());
        continue;
      }
      ASSIGN_OR_RETURN(const Document::Index tail, EndIn(*from));
      ASSIGN_OR_RETURN(const Document::Index head, EndIn(*to));
      ASSIGN_OR_RETURN(const std::string kind, KindOf(link));
      const bool both_ways =
          FlagOf(link, "undirected").value_or(!FlagOf(link, "directed").value_or(!undirected_));
      document.AddEdge(tail, head, both_ways, kind);
    }
    return absl::OkStatus();
  }

  // NetworkX's other form, which lists an undirected edge at both its ends.
  absl::Status ReadAdjacency(Json adjacency) {
    const std::vector<Json> lists = ItemsOf(adjacency);
    if (lists.size() != listed_.size())
      return InvalidArgument(R"("adjacency" must have one list for each of "nodes")");
    for (size_t i = 0; i < lists.size(); ++i) {
      const std::optional<Document::Index> tail = listed_[i];
      for (const Json neighbor : ItemsOf(lists[i])) {
        if (!tail || neighbor["id"].is_null()) {
          ++half_links;
          continue;
        }
        ASSIGN_OR_RETURN(const Document::Index head, EndIn(neighbor));
        ASSIGN_OR_RETURN(const std::string kind, KindOf(neighbor));
        if (!undirected_ || *tail <= head) document.AddEdge(*tail, head, undirected_, kind);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadObjectOfLists(Json top) {
    simdjson::dom::object object;
    if (top.get(object) != simdjson::SUCCESS) return NoGraph("it is a single value");
    // A key is always text, so the number 2 may mean the key "2.0".
    for (const auto [key, list] : object) {
      if (key.ends_with(".0")) float_keys_.emplace(key.substr(0, key.size() - 2));
    }
    for (const auto [key, list] : object) float_keys_.erase(std::string(key));
    for (const auto [key, list] : object) {
      if (!list.is_array() && !list.is_null())
        return NoGraph(fmt::format("the value of {} is no list", Quoted(key)));
      const std::optional<Document::Index> known =
          whole_floats_.empty() ? std::nullopt : FindWhole(key);
      const Document::Index from = known ? *known : document.Mention(key);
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
  std::vector<std::optional<Document::Index>> listed_;              // Nothing for an empty row.
  absl::flat_hash_map<std::string, Document::Index> whole_floats_;  // "2" for the vertex 2.0.
  absl::flat_hash_set<std::string> float_keys_;  // "2" for the key "2.0", unless it is a key too.
  absl::flat_hash_set<size_t> numeric_ids_;  // If some nodes have none, and go by their position.
  absl::flat_hash_map<std::string_view, Document::Index> by_name_;  // The nodes without an id.
  bool by_position_ = true;  // A number at the end of a link is no id, as when all ids are text.
  bool used_position_ = false;
  bool undirected_ = false;
};

// What to tell someone whose JSON is of a well-known tool.
std::string_view AdviceOnForeignJson(Json top) {
  const auto has = [top](std::string_view key) { return Member(top, {key}).has_value(); };
  if (has("lockfileVersion"))
    return "this is Bun's lock file; `cdxgen -t js` writes a bill of materials";
  if (has("content-hash") && has("packages"))
    return "this is composer.lock; `composer CycloneDX:make-sbom` writes a bill of materials";
  if (has("_meta") && has("default"))
    return "this is Pipfile.lock, which has no edges; `cyclonedx-py environment` writes a bill of "
           "what it has installed";
  if (has("workspace_members")) return "this is Cargo's metadata; give Cargo.lock instead";
  if (has("@graph") && has("@context"))
    return "this is JSON-LD, such as SPDX 3; have the tool write SPDX 2 or CycloneDX";
  if (has("artifacts") && has("artifactRelationships"))
    return "this is Syft's own format; `syft -o cyclonedx-json` writes one that is read";
  if (has("SchemaVersion") && has("ArtifactName"))
    return "this is Trivy's report; `trivy --format cyclonedx` writes a bill of materials";
  if (has("name") && (has("devDependencies") || has("dependencies")))
    return "this looks like package.json, or what `npm ls` prints; give package-lock.json instead";
  return "";
}

}  // namespace

absl::Status ReadJson(GraphReading& reading) {
  ASSIGN_OR_RETURN(std::string text, reading.WholeText());
  simdjson::dom::parser parser;
  const absl::StatusOr<Json> parsed = ParseJson(text, parser);
  RETURN_IF_ERROR(reading.InFile(parsed.status()));
  const Json top = *parsed;

  // GitHub and in-toto each wrap a bill.
  for (const Json bill : {top, Member(top, {"sbom", "predicate"}).value_or(top)}) {
    if (TextOf(bill, "spdxVersion").starts_with("SPDX-2")) return ReadSpdx(bill, reading);
    if (TextOf(bill, "bomFormat") == "CycloneDX") return ReadCycloneDx(bill, reading);
  }
  if (Member(top, {"lockfileVersion"}) && !Member(top, {"workspaces"}))
    return ReadPackageLock(top, reading);
  const std::string_view schema =
      TextOf(Member(top, {"metadata"}).value_or(top), "dbt_schema_version");
  if (schema.find("/manifest/") != schema.npos ||
      (Member(top, {"nodes"}) && Member(top, {"parent_map", "child_map"})))
    return ReadDbtManifest(top, reading);
  if (!schema.empty())
    return reading.InFile(
        InvalidArgument("this is a file of dbt, but its graph is in manifest.json"));
  JsonGraph graph(reading.options().kind_from);
  const absl::StatusOr<const char*> format = graph.Read(top);
  if (const std::string_view advice = format.ok() ? "" : AdviceOnForeignJson(top); !advice.empty())
    return reading.InFile(InvalidArgument("{}", advice));
  RETURN_IF_ERROR(reading.InFile(format.status()));
  RETURN_IF_ERROR(graph.document.Deliver(*format, reading));
  if (graph.half_links > 0) {
    reading.Warn(
        fmt::format("a link with null or NaN at one end adds its other vertex and no edge ({})",
                    graph.half_links));
  }
  return absl::OkStatus();
}

}  // namespace reach
