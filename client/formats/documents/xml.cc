// GraphML and GEXF. Both have <graph>, <node id> and <edge source target>.

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "base/text.h"
#include "client/formats/documents/bill_of_materials.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/xml_parser.h"
#include "client/formats/foreign_files.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

class XmlGraphParser final : public XmlHandler {
 public:
  XmlGraphParser(std::string_view kind_from, bool is_gexf)
      : kind_from_(kind_from), is_gexf_(is_gexf) {}

  absl::Status Read(std::string_view text, GraphReading& reading) {
    const char* format = is_gexf_ ? "GEXF" : "GraphML";
    RETURN_IF_ERROR(reading.InFile(ParseXml(text, *this)));
    if (!has_graph_) return reading.InFile(InvalidArgument("this {} has no <graph>", format));
    RETURN_IF_ERROR(document_.Deliver(format, reading));
    if (parents_ > 0)
      reading.Remark(fmt::format("left out, as they are no edges: the parents of nested nodes ({})",
                                 parents_));
    return absl::OkStatus();
  }

 private:
  // The higher, the more a text is trusted to be a vertex's label.
  enum LabelRank : uint8_t { kNoLabel, kNameData, kDrawnLabel, kLabelData };

  // What holds within an element.
  struct Scope {
    bool undirected = false;
    bool is_data = false;  // Which may hold any XML at all.
    std::optional<Document::Index> node;
    LabelRank reads_label = kNoLabel;
    bool is_edge = false;
    bool is_in_node = false;
    bool is_about_nodes = false;  // GEXF's list of their attributes.
    bool declares_kind = false;   // The attribute of --kind-from.
    bool reads_kind = false;      // Its text is a kind: that of the edge, or else the default.
  };

  void Text(std::string_view part) override {
    if (label_rank_ > 0 || reads_kind_) label_ += part;
  }

  absl::Status Begin(std::string_view name, XmlAttributes attributes) override {
    Scope& scope = scopes_.emplace_back(Scope(scopes_.back()));
    scope.reads_label = kNoLabel;
    scope.reads_kind = false;
    if (name == "NodeLabel" || name == "Label.Text") BeginLabel(kDrawnLabel);  // yEd's.
    if (scope.is_data) return absl::OkStatus();
    if (!kind_from_.empty()) LookForKind(name, attributes);
    if (name == "key") DeclareKey(attributes);
    if (name == "graph") BeginGraph(attributes);
    if (name == "parent" ||
        (name == "node" && (std::exchange(scope.is_in_node, true) || !attributes["pid"].empty())))
      ++parents_;
    if (name == "port") scope.node.reset();
    if (name == "data") {
      scope.is_data = true;
      const auto key = label_keys_.find(attributes["key"]);
      if (key != label_keys_.end()) BeginLabel(key->second);
    }
    if (name == "hyperedge") return InvalidArgument("a <hyperedge> is no edge of a graph");
    if (name == "node") return BeginNode(attributes);
    return name == "edge" ? BeginEdge(attributes) : absl::OkStatus();
  }

  void DeclareKey(XmlAttributes attributes) {
    const std::string name = absl::AsciiStrToLower(std::string(attributes["attr.name"]));
    const std::string_view domain = attributes["for"];
    if ((name == "label" || name == "name") &&
        (domain == "node" || domain == "all" || domain.empty()))
      label_keys_[std::string(attributes["id"])] = name == "label" ? kLabelData : kNameData;
  }

  void LookForKind(std::string_view name, XmlAttributes attributes) {
    Scope& scope = scopes_.back();
    if (name == "attributes") scope.is_about_nodes = attributes["class"] != "edge";
    if (name == "key" || name == "attribute") {
      const std::string_view domain = attributes["for"];
      const std::string_view title = attributes[is_gexf_ ? "title" : "attr.name"];
      scope.declares_kind = (title.empty() ? attributes["id"] : title) == kind_from_ &&
                            !scope.is_about_nodes &&
                            (domain == "edge" || domain == "all" || domain.empty());
      if (scope.declares_kind) kind_keys_.emplace(attributes["id"]);
    }
    const bool gives_kind =
        scope.is_edge && kind_keys_.contains(attributes[is_gexf_ ? "for" : "key"]);
    if (name == "attvalue" && gives_kind) document_.SetKindOfLastEdge(attributes["value"]);
    if ((name == "data" && gives_kind) || (name == "default" && scope.declares_kind)) {
      reads_kind_ = scope.reads_kind = true;
      label_.clear();
    }
  }

  void BeginGraph(XmlAttributes attributes) {
    Scope& scope = scopes_.back();
    has_graph_ = true;
    scope.is_edge = false;
    scope.node.reset();
    const std::string_view kind = attributes[is_gexf_ ? "defaultedgetype" : "edgedefault"];
    if (!kind.empty() || is_gexf_) scope.undirected = kind != "directed";
  }

  absl::Status BeginNode(XmlAttributes attributes) {
    if (attributes["id"].empty()) return InvalidArgument("a <node> has no id");
    const Document::Index v = document_.Mention(attributes["id"]);
    scopes_.back().node = v;
    if (is_gexf_) document_.SetLabel(v, attributes["label"]);
    return absl::OkStatus();
  }

  absl::Status BeginEdge(XmlAttributes attributes) {
    scopes_.back().node.reset();
    if (attributes["source"].empty() || attributes["target"].empty())
      return InvalidArgument("an <edge> lacks its source or its target");
    const std::string_view own = attributes[is_gexf_ ? "type" : "directed"];
    const bool says_directed = own == "directed" || own == "true" || own == "1";
    const bool says_undirected =
        own == "undirected" || own == "mutual" || own == "false" || own == "0";
    const Document::Index from = document_.Mention(attributes["source"]);
    document_.AddEdge(from, document_.Mention(attributes["target"]),
                      says_undirected || (scopes_.back().undirected && !says_directed),
                      attributes[kind_from_].empty() ? default_kind_ : attributes[kind_from_]);
    scopes_.back().is_edge = true;
    return absl::OkStatus();
  }

  void BeginLabel(LabelRank rank) {
    if (!scopes_.back().node || label_rank_ != kNoLabel) return;
    label_rank_ = scopes_.back().reads_label = rank;
    label_.clear();
  }

  absl::Status End() override {
    Leave(scopes_.back());
    scopes_.pop_back();
    return absl::OkStatus();
  }

  void Leave(const Scope& scope) {
    if (scope.reads_kind) {
      reads_kind_ = false;
      absl::StripAsciiWhitespace(&label_);
      scope.is_edge ? document_.SetKindOfLastEdge(label_) : void(default_kind_ = label_);
    }
    if (scope.reads_label == kNoLabel) return;
    label_rank_ = kNoLabel;
    absl::StripAsciiWhitespace(&label_);
    if (ranks_.size() <= *scope.node) ranks_.resize(*scope.node + 1, kNoLabel);
    if (label_.empty() || ranks_[*scope.node] >= scope.reads_label) return;
    ranks_[*scope.node] = scope.reads_label;
    document_.SetLabel(*scope.node, label_);
  }

  const std::string_view kind_from_;
  const bool is_gexf_;
  Document document_;
  size_t parents_ = 0;
  bool has_graph_ = false;
  std::vector<Scope> scopes_ = {Scope()};
  std::map<std::string, LabelRank, std::less<>> label_keys_;
  std::vector<LabelRank> ranks_;     // By vertex.
  LabelRank label_rank_ = kNoLabel;  // Of the text that is being gathered.
  std::string label_;
  bool reads_kind_ = false;  // The text that is being gathered is one.
  std::set<std::string, std::less<>> kind_keys_;
  std::string default_kind_;
};

// Stops at the outermost element.
struct XmlRoot final : XmlHandler {
  absl::Status Begin(std::string_view element, XmlAttributes /*attributes*/) override {
    name = element;
    return absl::CancelledError();
  }

  std::string name;
};

}  // namespace

absl::Status ReadXml(GraphReading& reading) {
  ASSIGN_OR_RETURN(const std::string text, reading.WholeText());
  XmlRoot root;
  if (const absl::Status status = ParseXml(text, root); root.name.empty())
    return reading.InFile(status);
  if (root.name == "bom") return ReadCycloneDxXml(text, reading);
  if (root.name == "graphml" || root.name == "gexf")
    return XmlGraphParser(reading.options().kind_from, root.name == "gexf").Read(text, reading);
  return reading.InFile(InvalidArgument(
      "this is XML of the kind {}, and not GraphML, GEXF or CycloneDX{}", Quoted(root.name),
      root.name == "project" ? fmt::format("; for Maven, {}", kMavenAdvice) : ""));
}

}  // namespace reach
