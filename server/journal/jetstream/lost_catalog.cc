#include "server/journal/jetstream/lost_catalog.h"

#include <spdlog/spdlog.h>

#include <functional>
#include <map>
#include <set>

#include "base/errors.h"

namespace reachd {
namespace {

// A creation is acknowledged only after the graph's owner has appended its claim.
constexpr uint64_t kMessagesBeforeClaim = 1;

}  // namespace

std::string TitleOf(const std::string& graph) { return "reachd: graph " + graph; }

absl::StatusOr<stored::Group> FindGraphs(Nats& nats, const Catalog::Contents& before) {
  const std::string prefix = TitleOf("");
  std::multimap<int64_t, Catalog::Entry, std::greater<>> newest_first;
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
    entry.set_stage(state->last > kMessagesBeforeClaim ? stored::STAGE_LIVE
                                                       : stored::STAGE_CREATING);
    const auto unfinished = before.unfinished.find(key);
    if (unfinished != before.unfinished.end() &&
        unfinished->second.stage() == stored::STAGE_DROPPING) {
      entry.set_stage(stored::STAGE_DROPPING);
    }
    newest_first.emplace(state->created_ns, std::move(entry));
  }

  stored::Group group;
  std::set<std::string> names;
  for (const auto& [created, entry] : newest_first) {
    if (entry.stage() == stored::STAGE_LIVE && !names.insert(entry.name()).second) {
      spdlog::warn("stream {} is of an earlier graph {}, and is left alone",
                   Stream(nats, entry.incarnation()).name(), entry.name());
    } else {
      *group.add_records()->mutable_catalog_entry() = entry;
    }
  }
  return group;
}

}  // namespace reachd
