#include "server/engine/kind_table.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reachd {

std::optional<KindId> KindTable::Find(std::string_view name) const {
  if (name == reach::kDefaultKind) return 0;
  const auto found = ids_.find(absl::string_view(name.data(), name.size()));
  return found == ids_.end() ? std::nullopt : std::optional(found->second);
}

absl::Status KindTable::Bind(std::span<const std::string_view> names) {
  KindSet taken = 1;
  std::vector<std::string_view> fresh;
  for (const std::string_view name : names) {
    const std::optional<KindId> id = Find(name);
    id ? void(taken.set(*id)) : fresh.push_back(name);
  }
  if (fresh.empty()) return absl::OkStatus();
  for (size_t id = 0; id < entries_.size(); ++id) taken[id] = taken[id] || entries_[id].edges > 0;
  if (const size_t room = taken.size() - taken.count(); fresh.size() > room) {
    return reach::Error(
        absl::StatusCode::kResourceExhausted,
        "too many kinds: a graph can have {} in use besides {}, and {} would be one more",
        reach::kMostKinds, reach::kDefaultKind, reach::Quoted(fresh[room]));
  }

  const auto all = std::make_shared<Names>(*names_);
  size_t id = 0;
  for (const std::string_view name : fresh) {
    do ++id;
    while (taken[id]);
    all->resize(std::max(all->size(), id + 1));
    entries_.resize(all->size());
    ids_.erase(std::exchange((*all)[id], name));
    ids_[(*all)[id]] = id;
    last_change_of_others_ = std::max(last_change_of_others_, entries_[id].last_change);
    entries_[id].last_change = last_change_of_others_;
  }
  names_ = all;
  return absl::OkStatus();
}

KindSet KindTable::HiddenBy(const reach::KindFilter& filter) const {
  KindSet hidden;
  for (size_t id = 0; id < names_->size() && !filter.empty(); ++id)
    hidden[id] = !filter.Admits((*names_)[id]);
  return hidden;
}

uint64_t KindTable::CountShares() const {
  uint64_t count = 0;
  for (const Entry& entry : entries_) count += entry.edges;
  return count;
}

size_t KindTable::CountNamed() const {
  return std::count_if(entries_.begin() + 1, entries_.end(),
                       [](const Entry& entry) { return entry.edges > 0; });
}

void KindTable::Date(std::optional<uint64_t> revision) {
  for (Entry& entry : entries_) {
    if (std::exchange(entry.has_changed, false) && revision) entry.last_change = *revision;
  }
}

uint64_t KindTable::LastChangeOf(std::string_view name) const {
  const std::optional<KindId> id = Find(name);
  return id ? entries_[*id].last_change : last_change_of_others_;
}

}  // namespace reachd
