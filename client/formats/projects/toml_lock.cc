// Cargo.lock and uv.lock. In both, a dependency says just enough to tell one package from the
// others.

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

using Toml = toml::node_view<const toml::node>;

std::string_view TextAt(Toml value) { return value.value_or(std::string_view()); }

// None unless it is an array.
std::vector<Toml> ItemsAt(Toml value) {
  std::vector<Toml> items;
  for (size_t i = 0; value[i]; ++i) items.push_back(value[i]);
  return items;
}

// Cargo's is a text, and uv's a table like {registry = "URL"}.
std::string SourceAt(Toml value) {
  if (!value.is_table()) return std::string(TextAt(value));
  std::string text;
  for (const auto& [key, part] : *value.as_table())
    text += fmt::format("{}+{}", key.str(), TextAt(Toml(part)));
  return text;
}

class TomlLock {
 public:
  TomlLock(Toml lock, bool is_uv)
      : lock_(lock),
        document_({.name_by = "package", .states_kinds = is_uv}),
        entries_(ItemsAt(lock["package"])) {
    if (lock["root"].is_table()) entries_.push_back(lock["root"]);  // Of Cargo before 2017.
  }

  absl::Status Read(bool is_uv, GraphReading& reading) {
    RETURN_IF_ERROR(reading.InFile(AddPackages()));
    RETURN_IF_ERROR(reading.InFile(is_uv ? LinkAsUv() : LinkAsCargo()));
    document_.DropRepeatedEdges();
    return document_.Deliver(is_uv ? "uv's lock file" : "Cargo's lock file", reading);
  }

 private:
  using Index = Document::Index;                     // Also among the entries.
  using Extra = std::pair<Index, std::string_view>;  // Empty for what a package always needs.
  static constexpr Index kSeveral = UINT32_MAX;
  static constexpr size_t kMostVersions = 100;  // Keeps the edges in proportion to the text.

  static std::string KeyOf(std::string_view name, std::string_view version,
                           std::string_view source) {
    // Cargo leaves the commit out of a dependency.
    return fmt::format("{} {} {}", name, version, source.substr(0, source.find('#')));
  }

  absl::Status AddPackages() {
    for (Index v = 0; v < entries_.size(); ++v) {
      const std::string_view name = TextAt(entries_[v]["name"]);
      const std::string_view version = TextAt(entries_[v]["version"]);
      const std::string source = SourceAt(entries_[v]["source"]);
      if (name.empty()) return InvalidArgument("a package has no name; is the file truncated?");
      if (document_.Mention(Trimmed(fmt::format("{} {} {}", name, version, source))) != v)
        return InvalidArgument("the package {} is listed twice",
                               Quoted(WithVersion(name, version)));
      document_.SetPackage(v, name, version);
      by_name_[name].push_back(v);
      for (const std::string& key :
           std::set{KeyOf(name, "", ""), KeyOf(name, version, ""), KeyOf(name, "", source),
                    KeyOf(name, version, source)}) {
        if (const auto [known, is_new] = by_key_.emplace(key, v); !is_new) known->second = kSeveral;
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Index> Resolve(std::string_view name, std::string_view version,
                                std::string_view source) const {
    // To Cargo, the lack of a source also means the package that has none.
    if (const auto exact = document_.Find(Trimmed(fmt::format("{} {} {}", name, version, source))))
      return *exact;
    const auto found = by_key_.find(KeyOf(name, version, source));
    if (found != by_key_.end() && found->second != kSeveral) return found->second;
    return Error(absl::StatusCode::kDataLoss, "the dependency {} {}",
                 Quoted(WithVersion(name, version)),
                 found == by_key_.end() ? "is not in the file; is it truncated?"
                                        : "may mean several packages");
  }

  absl::Status LinkAsCargo() {
    for (Index v = 0; v < entries_.size(); ++v) {
      if (!entries_[v]["source"]) document_.AddRoot(v);
      std::vector<Toml> needs = ItemsAt(entries_[v]["dependencies"]);
      if (entries_[v]["replace"]) needs.push_back(entries_[v]["replace"]);
      for (const Toml need : needs) {
        std::vector<std::string> words =
            absl::StrSplit(std::string(TextAt(need)), absl::ByAnyChar(" ()"), absl::SkipEmpty());
        words.resize(3);
        ASSIGN_OR_RETURN(const Index head, Resolve(words[0], words[1], words[2]));
        document_.AddEdge(v, head);
      }
    }
    return absl::OkStatus();
  }

  // What an extra adds is optional; or for development, if nothing else asks for that extra.
  absl::Status LinkAsUv() {
    std::set<std::string_view> members;
    for (const Toml member : ItemsAt(lock_["manifest"]["members"])) members.insert(TextAt(member));
    for (Index v = 0; v < entries_.size(); ++v) {
      const std::string source = SourceAt(entries_[v]["source"]);
      if (!members.contains(TextAt(entries_[v]["name"])) && source != "editable+." &&
          source != "virtual+.")
        continue;
      document_.AddRoot(v);
      Ship({v, ""});
      for (const std::string_view extra : KeysAt(entries_[v]["optional-dependencies"]))
        Ship({v, extra});
    }
    RETURN_IF_ERROR(LinkTop());
    const bool has_roots = !shipped_.empty();
    while (!unlinked_.empty()) {
      const auto [v, extra] = unlinked_.back();
      unlinked_.pop_back();
      RETURN_IF_ERROR(
          Link(v, NeedsOf({v, extra}), extra.empty() ? "" : "optional", /*ships=*/true));
    }
    for (Index v = 0; v < entries_.size(); ++v) {
      const bool ships = shipped_.contains({v, ""});
      if (!ships) RETURN_IF_ERROR(Link(v, NeedsOf({v, ""}), "", false));
      for (const std::string_view extra : KeysAt(entries_[v]["optional-dependencies"])) {
        if (!shipped_.contains({v, extra}))
          RETURN_IF_ERROR(
              Link(v, NeedsOf({v, extra}), ships && has_roots ? "dev" : "optional", false));
      }
      for (const char* key : {"dev-dependencies", "dependency-groups"}) {
        for (const std::string_view group : KeysAt(entries_[v][key]))
          RETURN_IF_ERROR(Link(v, entries_[v][key][group], "dev", false));
      }
    }
    return absl::OkStatus();
  }

  // A script, or a workspace whose top is no package, has its needs in the manifest. A workspace
  // has them only for development.
  absl::Status LinkTop() {
    const Toml manifest = lock_["manifest"];
    RETURN_IF_ERROR(Require(manifest["requirements"], /*ships=*/!manifest["members"]));
    for (const std::string_view group : KeysAt(manifest["dependency-groups"]))
      RETURN_IF_ERROR(Require(manifest["dependency-groups"][group], /*ships=*/false));
    return absl::OkStatus();
  }

  // A requirement is not resolved, so it means each version that is locked. A marker, an override
  // or an exclusion may leave none.
  absl::Status Require(Toml requirements, bool ships) {
    const bool are_amended = lock_["manifest"]["overrides"] || lock_["manifest"]["excludes"];
    for (const Toml need : ItemsAt(requirements)) {
      const Index top = document_.Mention(".");
      document_.AddRoot(top);
      const std::string_view name = TextAt(need["name"]);
      if (!need["marker"] && !are_amended && !by_name_.contains(name))
        return Resolve(name, "", "").status();
      const std::vector<Index>& heads = by_name_[name];
      if (heads.size() > kMostVersions)
        return InvalidArgument("{} has over {} versions", Quoted(name), kMostVersions);
      for (const Index head : heads) {
        document_.AddEdge(top, head, false, ships ? "" : "dev");
        if (ships) ShipWith(head, need["extras"]);
      }
    }
    return absl::OkStatus();
  }

  static std::vector<std::string_view> KeysAt(Toml value) {
    std::vector<std::string_view> keys;
    if (!value.is_table()) return keys;
    for (const auto& [key, part] : *value.as_table()) keys.push_back(key.str());
    return keys;
  }

  Toml NeedsOf(Extra extra) const {
    const Toml entry = entries_[extra.first];
    return extra.second.empty() ? entry["dependencies"]
                                : entry["optional-dependencies"][extra.second];
  }

  void Ship(Extra extra) {
    if (shipped_.insert(extra).second) unlinked_.push_back(extra);
  }

  void ShipWith(Index v, Toml extras) {
    Ship({v, ""});
    for (const Toml extra : ItemsAt(extras)) Ship({v, TextAt(extra)});
  }

  absl::Status Link(Index v, Toml needs, std::string_view kind, bool ships) {
    for (const Toml need : ItemsAt(needs)) {
      ASSIGN_OR_RETURN(const Index head, Resolve(TextAt(need["name"]), TextAt(need["version"]),
                                                 SourceAt(need["source"])));
      if (head != v) document_.AddEdge(v, head, false, kind);  // One extra may ask for another.
      if (ships) ShipWith(head, need["extra"]);
    }
    return absl::OkStatus();
  }

  const Toml lock_;
  Document document_;
  std::vector<Toml> entries_;
  absl::flat_hash_map<std::string, Index> by_key_;
  absl::flat_hash_map<std::string_view, std::vector<Index>> by_name_;
  std::set<Extra> shipped_;
  std::vector<Extra> unlinked_;  // Of those.
};

// toml++ limits the nesting of values, but not that of keys like a.b.c, and frees them recursively.
bool HasDeepKeys(std::string_view text) {
  constexpr size_t kMostDots = 32;
  size_t dots = 0;  // In one line, outside its strings.
  char quote = 0;
  for (size_t i = 0; i < text.size() && dots <= kMostDots; ++i) {
    const char c = text[i];
    if (c == '\n') std::tie(dots, quote) = std::pair(0, '\0');
    if (c == '\\' && quote == '"') ++i;
    if (c == '"' || c == '\'') quote = quote == 0 ? c : quote == c ? '\0' : quote;
    dots += c == '.' && quote == 0 ? 1 : 0;
  }
  return dots > kMostDots;
}

}  // namespace

absl::Status ReadTomlLock(GraphReading& reading) {
  ASSIGN_OR_RETURN(const std::string text, reading.WholeText());
  if (HasDeepKeys(text)) return reading.InFile(NestedTooDeeply());
  toml::table table;
  try {
    table = toml::parse(text);
  } catch (const toml::parse_error& error) {
    return reading.InFile(InvalidArgument("line {}: the TOML cannot be read: {}",
                                          error.source().begin.line,
                                          Quoted(error.description(), 200)));
  }
  const Toml lock(static_cast<const toml::node&>(table));
  const Toml first = lock["package"][0];
  if (lock["metadata"]["content-hash"] || first["python-versions"])
    return reading.InFile(InvalidArgument(
        "this is Poetry's lock file; `cyclonedx-py poetry` writes a bill of materials from it"));
  if (lock["metadata"]["content_hash"] || first["summary"])
    return reading.InFile(
        InvalidArgument("this is PDM's lock file; `cyclonedx-py environment` writes a bill of what "
                        "it has installed"));
  if (lock["lock-version"])
    return reading.InFile(InvalidArgument(
        "this is pylock.toml, which need not say what needs what; give uv.lock instead"));
  if (!first && lock["requires-python"])
    return reading.InFile(InvalidArgument("this lock file has no packages"));
  const bool is_uv = first["source"].is_table();
  if (!is_uv && !first["version"] && !lock["root"])
    return reading.InFile(InvalidArgument("this TOML is neither Cargo.lock nor uv.lock"));
  if (const int64_t version = lock["version"].value_or(1); version > (is_uv ? 1 : 4))
    return reading.InFile(
        InvalidArgument("the lock file has version {}, which this reach does not know", version));
  return TomlLock(lock, is_uv).Read(is_uv, reading);
}

}  // namespace reach
