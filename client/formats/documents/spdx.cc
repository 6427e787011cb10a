// SPDX 2 in JSON.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "base/text.h"
#include "client/formats/documents/bill_of_materials.h"
#include "client/formats/documents/document.h"

namespace reach {
namespace {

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

  Document document{{.is_bill = true}};
  std::set<std::string> ignored;  // Kinds of relationship, quoted.

 private:
  absl::Status AddThing(Json thing) {
    const std::string_view id = TextOf(thing, "SPDXID");
    if (id.empty()) return InvalidArgument("a package or a file has no SPDXID");
    const Document::Index v = document.Mention(id);
    const std::string_view name = TextOf(Member(thing, {"name", "fileName"}));
    std::string_view purl;
    for (const Json reference : ItemsOf(thing, "externalRefs")) {
      if (TextOf(reference, "referenceType") == "purl")
        purl = TextOf(reference, "referenceLocator");
    }
    document.SetLabel(v, WithVersion(name, TextOf(thing, "versionInfo")));
    document.SetPackage(v, PackageName(name, "", purl), TextOf(thing, "versionInfo"));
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

absl::Status ReadSpdx(Json bill, GraphReading& reading) {
  RETURN_IF_ERROR(reading.RefuseKindFrom());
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
