// GraphML and GEXF, by way of expat. Both have <graph>, <node id> and <edge source target>.

#include <expat.h>

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}

  // Empty if it is absent.
  std::string_view operator[](std::string_view name) const {
    for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
      if (name == pair[0]) return pair[1];
    }
    return "";
  }

 private:
  const char** pairs_;
};

class XmlGraphParser {
 public:
  XmlGraphParser(std::string_view kind_from, Document& document)
      : kind_from_(kind_from), document_(document) {
    XML_Parser parser = parser_.get();
    XML_SetUserData(parser, this);
    XML_SetElementHandler(
        parser,
        [](void* self, const char* name, const char** pairs) {
          if (Self(self).status_.ok())
            Self(self).Stop(Self(self).Begin(name, XmlAttributes(pairs)));
        },
        [](void* self, const char*) {
          if (Self(self).status_.ok()) Self(self).End();
        });
    XML_SetCharacterDataHandler(parser, [](void* self, const char* text, int length) {
      if (Self(self).label_rank_ > 0 || Self(self).reads_kind_)
        Self(self).label_.append(text, length);
    });
    // expat fetches nothing by itself, but would leave a hole in a name where an entity stood.
    XML_SetEntityDeclHandler(parser, [](void* self, const char* name, int, const char* value, int,
                                        const char*, const char*, const char*, const char*) {
      if (value == nullptr) Self(self).Stop(ExternalEntity(name));
    });
    XML_SetSkippedEntityHandler(
        parser, [](void* self, const char* name, int) { Self(self).Stop(ExternalEntity(name)); });
  }

  // In one piece, since expat takes quadratic time over a long token that comes in many.
  absl::Status Parse(std::string_view text) {
    XML_Parser parser = parser_.get();
    if (XML_Parse(parser, text.data(), static_cast<int>(text.size()), XML_TRUE) == XML_STATUS_OK)
      return has_graph_ ? absl::OkStatus() : InvalidArgument("this {} has no <graph>", format());
    const XML_Error error = XML_GetErrorCode(parser);
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN) {
      status_.Update(absl::DataLossError("the XML is truncated"));
    }
    status_.Update(InvalidArgument(
        "the XML cannot be read: {}{}", XML_ErrorString(error),
        IsUtf8(text) ? "" : "; name the file's encoding, like --encoding windows-1252"));
    return Prefixed(fmt::format("line {}", XML_GetCurrentLineNumber(parser)), status_);
  }

  const char* format() const { return is_gexf_ ? "GEXF" : "GraphML"; }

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
    bool is_about_nodes = false;  // GEXF's list of their attributes.
    bool declares_kind = false;   // The attribute of --kind-from.
    bool reads_kind = false;      // Its text is a kind: that of the edge, or else the default.
  };

  static XmlGraphParser& Self(void* self) { return *static_cast<XmlGraphParser*>(self); }

  static absl::Status ExternalEntity(const char* name) {
    return InvalidArgument("the entity {} is external, and is never read", Quoted(name));
  }

  void Stop(const absl::Status& error) {
    if (error.ok()) return;
    status_.Update(error);
    XML_StopParser(parser_.get(), XML_FALSE);
  }

  absl::Status Begin(std::string_view name, XmlAttributes attributes) {
    name = name.substr(name.find(':') + 1);
    if (scopes_.size() == kDeepestNesting) return NestedTooDeeply();
    if (scopes_.empty()) {
      is_gexf_ = name == "gexf";
      scopes_.emplace_back();
      if (is_gexf_ || name == "graphml") return absl::OkStatus();
      return InvalidArgument("this is XML of the kind {}, and neither GraphML nor GEXF{}",
                             Quoted(name), name == "bom" ? "; save the bill as JSON" : "");
    }
    Scope& scope = scopes_.emplace_back(Scope(scopes_.back()));
    scope.reads_label = kNoLabel;
    scope.reads_kind = false;
    if (name == "NodeLabel" || name == "Label.Text") BeginLabel(kDrawnLabel);  // yEd's.
    if (scope.is_data) return absl::OkStatus();
    if (!kind_from_.empty()) LookForKind(name, attributes);
    if (name == "key") DeclareKey(attributes);
    if (name == "graph") BeginGraph(attributes);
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

  void End() {
    const Scope scope = scopes_.back();
    scopes_.pop_back();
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
  Document& document_;
  // The text is UTF-8 by now, whatever it declares.
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"),
                                                                        XML_ParserFree};
  absl::Status status_;
  bool is_gexf_ = false;
  bool has_graph_ = false;
  std::vector<Scope> scopes_;
  std::map<std::string, LabelRank, std::less<>> label_keys_;
  std::vector<LabelRank> ranks_;     // By vertex.
  LabelRank label_rank_ = kNoLabel;  // Of the text that is being gathered.
  std::string label_;
  bool reads_kind_ = false;  // The text that is being gathered is one.
  std::set<std::string, std::less<>> kind_keys_;
  std::string default_kind_;
};

}  // namespace

absl::Status ReadXml(GraphReading& reading) {
  ASSIGN_OR_RETURN(const std::string text, reading.WholeText());
  Document document;
  XmlGraphParser parser(reading.options().kind_from, document);
  const size_t start = std::min(text.find_first_not_of(" \t\r\n"), text.size());
  RETURN_IF_ERROR(reading.InFile(parser.Parse(std::string_view(text).substr(start))));
  return document.Deliver(parser.format(), reading);
}

}  // namespace reach
