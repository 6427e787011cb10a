// npm's package-lock.json, versions 2 and 3. A package's id is its folder.

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/projects/projects.h"

namespace reach {
namespace {

constexpr std::string_view kModules = "node_modules/";

// As fnmatch's extension writes "{a,b}".
std::string WithoutBraces(std::string_view pattern) {
  std::string plain;
  for (int depth = 0; const char c : pattern) {
    depth += int{c == '{'} - int{c == '}'};
    plain += c == '{' ? "@(" : c == '}' ? ")" : c == ',' && depth > 0 ? "|" : std::string(1, c);
  }
  return plain;
}

bool MatchesAny(std::string_view folder, const std::vector<Json>& patterns) {
  bool matches = false;
  for (const Json entry : patterns) {
    std::string_view pattern = TextOf(entry);
    const bool excludes = pattern.starts_with('!');
    pattern.remove_prefix(excludes ? 1 : 0);
    if (pattern.starts_with("./")) pattern.remove_prefix(2);
    if (pattern.ends_with('/')) pattern.remove_suffix(1);
    const int flags = pattern.find("**") == pattern.npos ? FNM_PATHNAME : 0;
    // Many alternatives would take too long.
    const int braces = std::ranges::count(pattern, '(') == 0 && std::ranges::count(pattern, '{') < 4
                           ? FNM_EXTMATCH
                           : 0;
    if (fnmatch(WithoutBraces(pattern).c_str(), std::string(folder).c_str(), flags | braces) == 0)
      matches = !excludes;
  }
  return matches;
}

class PackageLock {
 public:
  absl::Status Read(Json lock, GraphReading& reading) {
    const auto packages = MembersOf(Member(lock, {"packages"}));
    for (const auto& [folder, entry] : packages) {
      if (folder.size() > 4 * kMaxVertexNameBytes)
        return reading.InFile(InvalidArgument("the folder {} is too long", Quoted(folder)));
      entries_.emplace(folder, entry);
      if (!IsLink(entry))
        document_.SetPackage(VertexOf(folder), NameOf(folder, entry, lock),
                             TextOf(entry, "version"));
    }
    std::vector<Json> workspaces;
    if (const auto top = entries_.find(""); top != entries_.end()) {
      document_.AddRoot(VertexOf(""));
      if (const auto listed = Member(top->second, {"workspaces"}))
        workspaces = ItemsOf(Member(*listed, {"packages"}).value_or(*listed));
    }
    for (const auto& [folder, entry] : packages) {
      if (IsLink(entry)) continue;
      const bool is_workspace =
          !folder.empty() && folder.find(kModules) == folder.npos && MatchesAny(folder, workspaces);
      if (is_workspace) {
        document_.AddRoot(VertexOf(folder));
        document_.AddEdge(VertexOf(""), VertexOf(folder));
      }
      AddDependencies(folder, entry, /*is_own=*/is_workspace || folder.empty());
    }
    document_.DropRepeatedEdges();
    RETURN_IF_ERROR(document_.Deliver("npm's lock file", reading));
    if (!missing_.empty())
      reading.Warn(fmt::format("dependencies that the file does not resolve, such as {}: {}",
                               Quoted(missing_[0]), missing_.size()));
    return absl::OkStatus();
  }

 private:
  using Entries = absl::flat_hash_map<std::string_view, Json>;

  static bool IsLink(Json entry) { return FlagOf(entry, "link") == true; }

  // A package states its name only if that differs from its folder's.
  static std::string_view NameOf(std::string_view folder, Json entry, Json lock) {
    if (const std::string_view name = TextOf(entry, "name"); !name.empty()) return name;
    if (folder.empty()) return TextOf(lock, "name");
    const size_t slash = folder.rfind('/');
    const size_t scope = slash == folder.npos || slash == 0 ? 0 : folder.rfind('/', slash - 1) + 1;
    return folder.substr(folder[scope] == '@' ? scope : slash + 1);
  }

  Document::Index VertexOf(std::string_view folder) {
    return document_.Mention(folder.empty() ? "." : folder);
  }

  // As Node does: in the nearest node_modules that has it, and through a link. Null if none has.
  const Entries::value_type* Resolve(std::string_view folder, std::string_view name) const {
    while (true) {
      auto found =
          entries_.find(fmt::format("{}{}{}{}", folder, folder.empty() ? "" : "/", kModules, name));
      if (found != entries_.end()) {
        if (IsLink(found->second)) found = entries_.find(TextOf(found->second, "resolved"));
        return found == entries_.end() || IsLink(found->second) ? nullptr : &*found;
      }
      if (folder.empty() || folder.ends_with("..")) return nullptr;
      folder = folder.substr(0, folder.find('/') == folder.npos ? 0 : folder.rfind('/'));
    }
  }

  // An optional peer, say, may be there only for development.
  static std::string_view KindOf(Json tail, Json head, std::string_view stated) {
    return FlagOf(tail, "dev") != true && FlagOf(head, "dev") == true ? "dev" : stated;
  }

  void AddDependencies(std::string_view folder, Json entry, bool is_own) {
    absl::flat_hash_set<std::string_view> optional;
    const bool must_be_whole = is_own || folder.starts_with(kModules);
    for (const auto& [key, kind] :
         {std::pair<const char*, std::string_view>{"optionalDependencies", "optional"},
          {"dependencies", ""},
          {"peerDependencies", "peer"},
          {"devDependencies", "dev"}}) {
      if (kind == "dev" && folder.find(kModules) != folder.npos) continue;
      for (const auto& [name, range] : MembersOf(Member(entry, {key}))) {
        if (kind == "optional") optional.insert(name);
        if (kind.empty() && optional.contains(name)) continue;
        const auto* target = Resolve(folder, name);
        if (target == nullptr && kind.empty() && must_be_whole) missing_.push_back(name);
        if (target == nullptr) continue;
        document_.AddEdge(VertexOf(folder), VertexOf(target->first), false,
                          KindOf(entry, target->second, kind));
      }
    }
  }

  Document document_{{.name_by = "package", .states_kinds = true}};
  Entries entries_;
  std::vector<std::string_view> missing_;
};

}  // namespace

absl::Status ReadPackageLock(Json lock, GraphReading& reading) {
  RETURN_IF_ERROR(reading.RefuseKindFrom());
  uint64_t version = 0;
  if (lock["lockfileVersion"].get(version) != simdjson::SUCCESS || version < 2 || version > 3 ||
      !Member(lock, {"packages"})) {
    return reading.InFile(
        InvalidArgument("this lock file is not npm's of version 2 or 3; `npm install "
                        "--package-lock-only --lockfile-version 3` writes one"));
  }
  return PackageLock().Read(lock, reading);
}

}  // namespace reach
