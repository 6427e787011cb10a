#ifndef SERVER_ENGINE_KIND_TABLE_H_
#define SERVER_ENGINE_KIND_TABLE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "reach/kinds.h"
#include "server/graph/edge.h"

namespace reachd {

// The kinds of one graph: their ids, how many edges have each, and when that last changed. A kind
// keeps its id while no edge has it, until another needs one. Not thread-safe.
class KindTable {
 public:
  using Names = std::vector<std::string>;  // By id.

  static_assert(KindSet().size() == reach::kMostKinds + 1);

  std::optional<KindId> Find(std::string_view name) const;

  // Sees to it that each has an id, or else changes nothing. The names must be distinct.
  absl::Status Bind(std::span<const std::string_view> names);

  // Bind() leaves these as they are, and makes new ones. So any thread may keep them.
  const std::shared_ptr<const Names>& names() const { return names_; }

  KindSet HiddenBy(const reach::KindFilter& filter) const;

  void Count(KindId kind, int change) {
    entries_[kind].edges += change;
    entries_[kind].has_changed = true;
  }
  uint64_t edges(KindId kind) const { return entries_[kind].edges; }
  uint64_t CountShares() const;
  size_t CountNamed() const;  // Those in use, other than the default one.

  // Says which revision has made the changes since the last call; or that they were taken back.
  void Date(std::optional<uint64_t> revision);

  // No edge has gained or lost the kind after this revision.
  uint64_t LastChangeOf(std::string_view name) const;

 private:
  struct Entry {
    uint64_t edges = 0;
    uint64_t last_change = 0;
    bool has_changed = false;
  };

  std::shared_ptr<const Names> names_ =
      std::make_shared<Names>(Names{std::string(reach::kDefaultKind)});
  absl::flat_hash_map<std::string, KindId> ids_;  // Without the default one.
  std::vector<Entry> entries_ = {Entry()};
  uint64_t last_change_of_others_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_KIND_TABLE_H_
