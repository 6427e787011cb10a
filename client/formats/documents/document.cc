#include "client/formats/documents/document.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"

namespace reach {

absl::Status NestedTooDeeply() {
  return Error(absl::StatusCode::kResourceExhausted, "the file is nested more than {} deep",
               kDeepestNesting);
}

Document::Index Document::Mention(std::string_view id) {
  if (const auto found = by_id_.find(id); found != by_id_.end()) return found->second;
  const auto v = static_cast<Index>(vertices_.size());
  vertices_.push_back({.id = std::string(id)});
  by_id_.emplace(vertices_.back().id, v);
  return v;
}

void Document::SetKindOfLastEdge(std::string_view kind) {
  auto known = kind_numbers_.find(kind);
  if (known == kind_numbers_.end()) {
    kinds_.emplace_back(kind);
    known = kind_numbers_.emplace(kinds_.back(), kinds_.size() - 1).first;
  }
  edges_.back().kind = known->second;
}

void Document::DropRepeatedEdges() {
  std::ranges::sort(edges_);
  edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
  for (size_t i = 1; i < edges_.size(); ++i)
    further_kinds_ +=
        edges_[i].from == edges_[i - 1].from && edges_[i].to == edges_[i - 1].to ? 1 : 0;
}

absl::StatusOr<Document::Naming> Document::ChooseNaming(const std::string& name_by) const {
  if (std::ranges::all_of(vertices_, &std::string::empty, &Entry::label)) return Naming();
  if (name_by == "id") return Naming{false, ", named by id"};
  const bool insists = name_by == "label";
  const auto by_id_since = [](const std::string& reason) {
    return Naming{false, ", named by id since " + reason};
  };
  absl::flat_hash_map<std::string_view, const Entry*> owners;
  owners.reserve(vertices_.size());
  for (const Entry& vertex : vertices_) {
    if (!insists && vertex.label.empty()) return by_id_since(Quoted(vertex.id) + " has no label");
    if (!insists && vertex.label.size() > kMaxVertexNameBytes)
      return by_id_since(fmt::format("the label of {} is too long", Quoted(vertex.id)));
    const std::string& name = vertex.label.empty() ? vertex.id : vertex.label;
    const auto [owner, is_new] = owners.emplace(name, &vertex);
    if (is_new) continue;
    const std::string clash =
        fmt::format("{} and {} are both labelled {}", Quoted(owner->second->id), Quoted(vertex.id),
                    Quoted(name));
    if (insists) return InvalidArgument("{}; use --name-by id", clash);
    return by_id_since(clash);
  }
  return Naming{true, ", named by label"};
}

absl::Status Document::CheckKinds(const std::string& attribute) const {
  if (!attribute.empty() && !edges_.empty() && kinds_.size() == 1)
    return InvalidArgument("no edge has the attribute {} of --kind-from", Quoted(attribute));
  for (size_t i = 1; i < kinds_.size(); ++i) RETURN_IF_ERROR(ValidateKind(kinds_[i]));
  return absl::OkStatus();
}

std::string Document::DescribeDirection(bool all_undirected) const {
  const auto undirected = static_cast<size_t>(std::ranges::count(edges_, true, &Arc::both_ways));
  if (undirected == 0 && !all_undirected) return "directed";
  return all_undirected || undirected == edges_.size() ? "undirected" : "partly directed";
}

absl::Status Document::Deliver(std::string_view format, GraphReading& reading) const {
  const absl::StatusOr<Naming> naming = ChooseNaming(reading.options().name_by);
  RETURN_IF_ERROR(reading.InFile(naming.status()));
  RETURN_IF_ERROR(reading.InFile(CheckKinds(reading.options().kind_from)));
  std::vector<Vertex> names;
  names.reserve(vertices_.size());
  for (const Entry& vertex : vertices_) {
    names.emplace_back(naming->by_label && !vertex.label.empty() ? vertex.label : vertex.id);
    RETURN_IF_ERROR(reading.InFile(ValidateNameInFile(names.back())));
  }
  reading.Announce(fmt::format("{}, {}{}{}", format,
                               DescribeDirection(reading.options().undirected), naming->description,
                               kinds_.size() > 1 ? ", with kinds" : ""));

  GraphFileFacts& facts = reading.facts();
  facts.lists_vertices = true;
  facts.further_kinds = further_kinds_;
  absl::flat_hash_set<Index> roots;
  for (const Index root : roots_) {
    if (roots.insert(root).second) facts.roots.push_back(names[root].ToString());
  }
  std::vector<bool> has_edge(vertices_.size());
  for (const Arc& edge : edges_) {
    has_edge[edge.from] = has_edge[edge.to] = true;
    RETURN_IF_ERROR(
        reading.AddEdge(names[edge.from], names[edge.to], edge.both_ways, kinds_[edge.kind]));
  }
  for (Index v = 0; v < names.size(); ++v) {
    if (!has_edge[v]) RETURN_IF_ERROR(reading.AddVertex(names[v]));
  }
  return absl::OkStatus();
}

}  // namespace reach
