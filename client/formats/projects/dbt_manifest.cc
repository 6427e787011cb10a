// dbt's manifest.json. An edge leads from what is selected from to what selects.

#include "client/formats/documents/document.h"
#include "client/formats/projects/projects.h"

namespace reach {

absl::Status ReadDbtManifest(Json manifest, GraphReading& reading) {
  RETURN_IF_ERROR(reading.RefuseKindFrom());
  Document document({.name_by = "id", .states_kinds = true});
  const auto add = [&document](std::string_view parent, std::string_view child) {
    const bool is_test = child.starts_with("test.") || child.starts_with("unit_test.");
    const Document::Index from = document.Mention(parent);
    document.AddEdge(from, document.Mention(child), false, is_test ? "dev" : "");
  };
  for (const char* key : {"sources", "nodes", "exposures", "metrics", "semantic_models",
                          "saved_queries", "unit_tests", "functions"}) {
    for (const auto& [id, node] : MembersOf(Member(manifest, {key}))) {
      document.SetLabel(document.Mention(id), TextOf(node, "name"));
      if (const auto needs = Member(node, {"depends_on"})) {
        for (const Json parent : ItemsOf(*needs, "nodes")) add(TextOf(parent), id);
      }
    }
  }
  for (const auto& [child, parents] : MembersOf(Member(manifest, {"parent_map"}))) {
    for (const Json parent : ItemsOf(parents)) add(TextOf(parent), child);
  }
  for (const auto& [parent, children] : MembersOf(Member(manifest, {"child_map"}))) {
    for (const Json child : ItemsOf(children)) add(parent, TextOf(child));
  }
  document.DropRepeatedEdges();
  return document.Deliver("dbt's manifest, from parent to child", reading);
}

}  // namespace reach
