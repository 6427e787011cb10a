#include "server/journal/jetstream/lost_catalog.h"

#include <spdlog/spdlog.h>

#include <functional>
#include <map>
#include <set>
#include <utility>

#include "base/errors.h"

namespace reachd {

std::string TitleOf(const std::string& graph) { return "reachd: graph " + graph; }

absl::StatusOr<stored::Group> FindGraphs(Nats& nats, const Catalog::Contents& before) {
  const std::string prefix = TitleOf("");
  // Of several with one name, one that was never used has probably lost a race to be created.
  std::multimap<std::pair<bool, int64_t>, Catalog::Entry, std::greater<>> best_first;
  ASSIGN_OR_RETURN(const std::vector<std::string> keys, Stream::Keys(nats));
  for (const std::string& key : keys) {
    const Stream stream(nats, key);
    const absl::StatusOr<Stream::State> state = stream.Measure();
    if (absl::IsNotFound(state.status())) continue;
    RETURN_IF_ERROR(reach::Prefixed("stream " + stream.name(), state.status()));
    if (!state->title.starts_with(prefix)) continue;
    Catalog::Entry entry;
    entry.set_name(state->title.substr(prefix.size()));
    entry.set_incarnation(key);
    entry.set_stage(state->last >= state->holes.NextMessage(1) ? stored::STAGE_LIVE
                                                               : stored::STAGE_CREATING);
    const auto unfinished = before.unfinished.find(key);
    if (unfinished != before.unfinished.end() &&
        unfinished->second.stage() == stored::STAGE_DROPPING) {
      entry.set_stage(stored::STAGE_DROPPING);
    }
    best_first.emplace(std::pair(state->last > 1, state->created_ns), std::move(entry));
  }

  stored::Group group;
  std::set<std::string> names;
  for (const auto& [rank, entry] : best_first) {
    if (entry.stage() == stored::STAGE_LIVE && !names.insert(entry.name()).second) {
      spdlog::warn("stream {} is of another graph {}, and is left alone",
                   Stream(nats, entry.incarnation()).name(), entry.name());
    } else {
      *group.add_records()->mutable_catalog_entry() = entry;
    }
  }
  return group;
}

absl::StatusOr<stored::Group> FindForgottenGraphs(Nats& nats, const Catalog::Contents& before,
                                                  const Catalog::Contents& now) {
  stored::Group group;
  for (const auto& [name, entry] : before.live) {
    if (now.Find(name) != nullptr || now.IsBeingDropped(name)) continue;
    const absl::Status found = Stream(nats, entry.incarnation()).Measure().status();
    if (absl::IsNotFound(found)) continue;
    RETURN_IF_ERROR(found);
    Catalog::Entry& again = *group.add_records()->mutable_catalog_entry() = entry;
    again.clear_after_sequence();
  }
  return group;
}

}  // namespace reachd
