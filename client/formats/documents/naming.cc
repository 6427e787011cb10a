// What the vertices of a Document are called.

#include <algorithm>
#include <set>

#include "base/text.h"
#include "client/formats/documents/document.h"

namespace reach {

std::string WithVersion(std::string_view name, std::string_view version) {
  if (name.empty() || version.empty() || version == "NOASSERTION") return std::string(name);
  return fmt::format("{}@{}", name, version);
}

void Document::SetPackage(Index v, std::string_view name, std::string_view version) {
  if (v >= packages_.size()) packages_.resize(v + 1);
  packages_[v] = {WithVersion(name, version), name.size()};
  if (!HasLabel(v)) SetLabel(v, packages_[v].text);
}

absl::Status Document::Name(std::string_view name_by, Naming& naming) const {
  const auto name_by_id = [&] {
    naming.names.clear();
    for (const Entry& vertex : vertices_) naming.names.push_back(vertex.id);
  };
  name_by_id();
  if (std::ranges::all_of(vertices_, &std::string::empty, &Entry::label)) return absl::OkStatus();
  naming.description = fmt::format(", named by {}", name_by.empty() ? "label" : name_by);
  if (name_by == "package") NameByPackage(naming);
  if (name_by == "package" || name_by == "id") return absl::OkStatus();

  const std::string obstacle = NameByLabel(/*insists=*/!name_by.empty(), naming);
  if (!obstacle.empty()) {
    if (!name_by.empty())
      return InvalidArgument("{}; use --name-by package, or --name-by id", obstacle);
    name_by_id();
    naming.description = fmt::format(", named by id since {} (see --name-by package)", obstacle);
    return absl::OkStatus();
  }
  for (Index v = 0; v < packages_.size() && name_by.empty(); ++v) {
    if (PackageOf(v).empty() || PackageOf(v) == naming.names[v]) continue;
    naming.description += fmt::format(" (--name-by package calls {} {})", Quoted(naming.names[v]),
                                      Quoted(PackageOf(v)));
    break;
  }
  return absl::OkStatus();
}

// Returns what stands in the way, if anything.
std::string Document::NameByLabel(bool insists, Naming& naming) const {
  absl::flat_hash_map<std::string_view, Index> owners;
  owners.reserve(vertices_.size());
  for (Index v = 0; v < vertices_.size(); ++v) {
    const auto& [id, label] = vertices_[v];
    if (!insists && label.empty()) return Quoted(id) + " has no label";
    if (!insists && label.size() > kMaxVertexNameBytes)
      return fmt::format("the label of {} is too long", Quoted(id));
    if (!label.empty()) naming.names[v] = label;
    if (const auto [owner, is_new] = owners.emplace(naming.names[v], v); !is_new) {
      return fmt::format("{} and {} are both labelled {}", Quoted(vertices_[owner->second].id),
                         Quoted(id), Quoted(naming.names[v]));
    }
  }
  return "";
}

// Twins get their ids as a suffix, which does not depend on their order in the file.
void Document::NameByPackage(Naming& naming) const {
  absl::flat_hash_map<std::string_view, uint32_t> uses;
  for (Index v = 0; v < vertices_.size(); ++v) {
    const std::string_view name = PackageOf(v).empty() ? vertices_[v].label : PackageOf(v);
    if (!name.empty() && name.size() <= kMaxVertexNameBytes) naming.names[v] = name;
    ++uses[naming.names[v]];
  }
  size_t twins = 0;
  for (Index v = 0; v < vertices_.size(); ++v) {
    if (uses[naming.names[v]] == 1) continue;
    std::string& name =
        naming.made.emplace_back(fmt::format("{}#{}", naming.names[v], vertices_[v].id));
    if (name.size() > kMaxVertexNameBytes) name = fmt::format("{}#{}", naming.names[v], v);
    while (uses.contains(name)) name += '#';
    uses[naming.names[v] = name] = 1;
    ++twins;
  }
  if (twins > 0)
    naming.description += fmt::format(" ({} twins like {})", twins, Quoted(naming.made[0]));
}

std::map<std::string, std::vector<std::string>> Document::Interpret(
    const std::vector<std::string>& arguments, const Naming& naming) const {
  absl::flat_hash_map<std::string_view, std::set<Index>> matches;
  for (const std::string& argument : arguments) matches[argument];
  for (Index v = 0; v < vertices_.size() && !matches.empty(); ++v) {
    matches.erase(naming.names[v]);
    const std::string_view package = PackageOf(v);
    const std::array<std::string_view, 4> aliases = {
        vertices_[v].id, vertices_[v].label, package,
        package.substr(0, package.empty() ? 0 : packages_[v].name_length)};
    for (const std::string_view alias : aliases) {
      if (const auto found = matches.find(alias); found != matches.end() && !alias.empty())
        found->second.insert(v);
    }
  }
  std::map<std::string, std::vector<std::string>> meanings;
  for (const auto& [argument, all] : matches) {
    for (const Index v : all) meanings[std::string(argument)].emplace_back(naming.names[v]);
  }
  return meanings;
}

}  // namespace reach
