#include "client/formats/documents/document.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "client/formats/foreign_files.h"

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

std::optional<Document::Index> Document::Find(std::string_view id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? std::nullopt : std::optional(found->second);
}

absl::Status Document::AddEdges(std::span<const Index> tails, std::span<const Index> heads,
                                bool both_ways, std::string_view kind) {
  constexpr size_t kMostEdges = 20'000'000;
  if (const size_t count = tails.size() * heads.size();
      count > tails.size() + heads.size() && edges_.size() + count > kMostEdges)
    return absl::ResourceExhaustedError(
        "the file's groups of vertices stand for over 20 million edges");
  for (const Index tail : tails) {
    for (const Index head : heads) AddEdge(tail, head, both_ways, kind);
  }
  return absl::OkStatus();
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

// In DOT, TGF and GraphML alike, it calls a dependency GROUP:ARTIFACT:TYPE:VERSION:SCOPE.
bool Document::IsFromMaven() const {
  if (edges_.size() < 2) return false;
  const Entry& head = vertices_[edges_[0].to];
  const std::string_view name = head.label.empty() ? head.id : head.label;
  const std::string_view scope = name.substr(name.rfind(':') + 1);
  return std::ranges::count(name, ':') >= 4 &&
         IsOneOf(scope.substr(0, scope.find(' ')),
                 {"compile", "provided", "runtime", "system", "test"});
}

absl::Status Document::Deliver(std::string_view format, GraphReading& reading) const {
  const std::string& name_by = reading.options().name_by;
  Naming naming;
  RETURN_IF_ERROR(reading.InFile(Name(name_by.empty() ? style_.name_by : name_by, naming)));
  RETURN_IF_ERROR(reading.InFile(CheckKinds(reading.options().kind_from)));
  std::vector<Vertex> names;
  names.reserve(vertices_.size());
  for (const std::string_view name : naming.names) {
    names.emplace_back(name);
    RETURN_IF_ERROR(reading.InFile(ValidateNameInFile(names.back())));
  }
  reading.Announce(fmt::format("{}, {}{}{}", format,
                               DescribeDirection(reading.options().undirected), naming.description,
                               kinds_.size() > 1 ? ", with kinds" : ""));
  if (IsFromMaven()) {
    reading.Warn(
        fmt::format("Maven leaves out each edge to what it has shown before, so `impact` and "
                    "`chokepoints` are wrong; {}",
                    kMavenAdvice));
  }

  GraphFileFacts& facts = reading.facts();
  facts.lists_vertices = true;
  facts.further_kinds = further_kinds_;
  facts.meanings = Interpret(reading.options().arguments, naming);
  if (style_.states_kinds) facts.kinds.emplace(kDefaultKind);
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
  facts.has_lone_root =
      style_.is_bill && !std::ranges::all_of(roots_, [&](Index v) { return bool{has_edge[v]}; });
  for (Index v = 0; v < names.size(); ++v) {
    if (!has_edge[v]) RETURN_IF_ERROR(reading.AddVertex(names[v]));
  }
  return absl::OkStatus();
}

}  // namespace reach
