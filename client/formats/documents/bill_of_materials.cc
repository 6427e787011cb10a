#include "client/formats/documents/bill_of_materials.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "base/text.h"
#include "client/formats/documents/document.h"

namespace reach {
namespace {

std::string LabelOfThing(std::string_view name, std::string_view version) {
  if (name.empty() || version.empty() || version == "NOASSERTION") return std::string(name);
  return fmt::format("{}@{}", name, version);
}

// CycloneDX tells of a thing, and not of an edge, what it is needed for: by its scope, and by the
// properties that the tools of each ecosystem add.
std::string_view KindOfThing(Json thing) {
  constexpr auto kDevFlags = std::to_array<std::string_view>(
      {"cdx:npm:package:development", "cdx:composer:package:isDevRequirement",
       "cdx:maven:package:test"});
  const std::string_view scope = TextOf(thing, "scope");
  std::string_view kind = scope == "optional" ? "optional" : "";
  std::vector<std::string_view> groups;
  for (const Json property : ItemsOf(thing, "properties")) {
    const std::string_view name = TextOf(property, "name");
    const std::string_view value = TextOf(property, "value");
    if (std::ranges::count(kDevFlags, name) > 0 && value == "true") return "dev";
    if (name == "cdx:npm:package:peer" && value == "true" && kind.empty()) kind = "peer";
    if (name == "cdx:poetry:group" || name == "cdx:pipenv:category") groups.push_back(value);
  }
  const auto is_for_developers = [](std::string_view group) {
    return group.starts_with("dev") || group.starts_with("test");
  };
  return scope == "excluded" || (!groups.empty() && std::ranges::all_of(groups, is_for_developers))
             ? "dev"
             : kind;
}

class CycloneDx {
 public:
  absl::Status Read(Json bill) {
    const std::optional<Json> metadata = Member(bill, {"metadata"});
    if (const auto subject = metadata ? Member(*metadata, {"component"}) : std::nullopt) {
      ASSIGN_OR_RETURN(const Document::Index root, AddThing(*subject));
      document.AddRoot(root);
    }
    RETURN_IF_ERROR(AddParts(bill, std::nullopt));
    for (const Json entry : ItemsOf(bill, "dependencies")) {
      ASSIGN_OR_RETURN(const Document::Index from, Referenced(TextOf(entry, "ref")));
      for (const Json target : ItemsOf(entry, "dependsOn")) {
        ASSIGN_OR_RETURN(const Document::Index to, Referenced(TextOf(target)));
        document.AddEdge(from, to, false, kinds_.contains(to) ? kinds_[to] : "");
      }
    }
    return absl::OkStatus();
  }

  Document document;

 private:
  absl::StatusOr<Document::Index> Referenced(std::string_view reference) {
    if (reference.empty()) return InvalidArgument("an entry of \"dependencies\" lacks a reference");
    return document.Mention(reference);
  }

  // The recursion is no deeper than the JSON.
  absl::StatusOr<Document::Index> AddThing(Json thing) {
    const std::string label = LabelOfThing(TextOf(thing, "name"), TextOf(thing, "version"));
    const std::string_view reference = TextOf(Member(thing, {"bom-ref", "purl"}));
    if (label.empty() && reference.empty()) return InvalidArgument("a component has no name");
    const Document::Index v = document.Mention(reference.empty() ? label : reference);
    document.SetLabel(v, label);
    // A thing that is listed twice ships if either does.
    const std::string_view kind = KindOfThing(thing);
    std::string_view& known = kinds_.try_emplace(v, kind).first->second;
    if (kind.empty() || known == "dev") known = kind;
    RETURN_IF_ERROR(AddParts(thing, v));
    return v;
  }

  absl::Status AddParts(Json whole, std::optional<Document::Index> container) {
    for (const char* key : {"components", "services"}) {
      for (const Json part : ItemsOf(whole, key)) {
        ASSIGN_OR_RETURN(const Document::Index v, AddThing(part));
        if (container) document.AddEdge(*container, v, false, "contains");
      }
    }
    return absl::OkStatus();
  }

  absl::flat_hash_map<Document::Index, std::string_view> kinds_;  // Of the edges that lead to each.
};

class Spdx {
 public:
  absl::Status Read(Json bill) {
    if (!TextOf(bill, "SPDXID").empty()) self_ = TextOf(bill, "SPDXID");
    for (const Json creator : ItemsOf(Member(bill, {"creationInfo"}).value_or(bill), "creators"))
      is_from_npm_ = is_from_npm_ || TextOf(creator).starts_with("Tool: npm/");
    for (const char* key : {"packages", "files", "snippets"}) {
      for (const Json thing : ItemsOf(bill, key)) RETURN_IF_ERROR(AddThing(thing));
    }
    for (const Json id : ItemsOf(bill, "documentDescribes")) Link(self_, TextOf(id));
    for (const Json entry : ItemsOf(bill, "relationships")) {
      const std::string_view subject = TextOf(entry, "spdxElementId");
      const std::string_view object = TextOf(entry, "relatedSpdxElement");
      if (subject.empty() || object.empty())
        return InvalidArgument("a relationship lacks one of its two elements");
      Relate(subject, TextOf(entry, "relationshipType"), object);
    }
    return absl::OkStatus();
  }

  Document document;
  std::set<std::string> ignored;  // Kinds of relationship, quoted.

 private:
  absl::Status AddThing(Json thing) {
    const std::string_view id = TextOf(thing, "SPDXID");
    if (id.empty()) return InvalidArgument("a package or a file has no SPDXID");
    document.SetLabel(
        document.Mention(id),
        LabelOfThing(TextOf(Member(thing, {"name", "fileName"})), TextOf(thing, "versionInfo")));
    for (const Json file : ItemsOf(thing, "hasFiles")) Link(id, TextOf(file), "contains");
    Link(TextOf(thing, "snippetFromFile"), id, "contains");
    return absl::OkStatus();
  }

  void Relate(std::string_view subject, std::string_view kind, std::string_view object) {
    constexpr auto kForward = std::to_array<std::string_view>(
        {"DEPENDS_ON", "CONTAINS", "DYNAMIC_LINK", "STATIC_LINK", "HAS_PREREQUISITE"});
    constexpr auto kBackward = std::to_array<std::string_view>(
        {"CONTAINED_BY", "PREREQUISITE_FOR", "OPTIONAL_COMPONENT_OF", "PACKAGE_OF"});
    if (std::ranges::count(kForward, kind) > 0 || (kind == "DESCRIBES" && subject == self_)) {
      Link(subject, object, KindOf(kind));
    } else if (std::ranges::count(kBackward, kind) > 0 || kind.ends_with("DEPENDENCY_OF") ||
               kind.ends_with("_TOOL_OF") || (kind == "DESCRIBED_BY" && object == self_)) {
      Link(object, subject, KindOf(kind));
    } else {
      ignored.insert(Quoted(kind));
    }
  }

  std::string_view KindOf(std::string_view type) const {
    if (type.starts_with("DEV_") || type.starts_with("TEST_")) return "dev";
    if (type.starts_with("BUILD_")) return "build";
    if (type.starts_with("OPTIONAL_")) return "optional";
    if (type.starts_with("CONTAIN") || type == "PACKAGE_OF") return "contains";
    const bool is_prerequisite = type == "HAS_PREREQUISITE" || type == "PREREQUISITE_FOR";
    return type.starts_with("PROVIDED_") || (is_prerequisite && is_from_npm_) ? "peer" : "";
  }

  // The document is no vertex; what it leads to is a root.
  void Link(std::string_view from, std::string_view to, std::string_view kind = {}) {
    const auto is_nothing = [](std::string_view id) {
      return id.empty() || id == "NONE" || id == "NOASSERTION";
    };
    if (is_nothing(from) || is_nothing(to) || to == self_) return;
    const Document::Index head = document.Mention(to);
    if (from == self_) return document.AddRoot(head);
    document.AddEdge(document.Mention(from), head, false, kind);
  }

  std::string_view self_ = "SPDXRef-DOCUMENT";
  bool is_from_npm_ = false;  // Which calls a peer a prerequisite.
};

}  // namespace

absl::Status ReadCycloneDx(Json bill, GraphReading& reading) {
  CycloneDx reader;
  RETURN_IF_ERROR(reading.InFile(reader.Read(bill)));
  reader.document.DropRepeatedEdges();
  return reader.document.Deliver("CycloneDX", reading);
}

absl::Status ReadSpdx(Json bill, GraphReading& reading) {
  Spdx reader;
  RETURN_IF_ERROR(reading.InFile(reader.Read(bill)));
  reader.document.DropRepeatedEdges();
  RETURN_IF_ERROR(reader.document.Deliver("SPDX", reading));
  if (!reader.ignored.empty()) {
    reading.Remark(fmt::format("left out, as they neither depend nor contain: {}",
                               fmt::join(reader.ignored, ", ")));
  }
  return absl::OkStatus();
}

}  // namespace reach
