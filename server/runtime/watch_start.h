#ifndef SERVER_RUNTIME_WATCH_START_H_
#define SERVER_RUNTIME_WATCH_START_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/text.h"
#include "server/questions/listing.h"
#include "server/runtime/change_feed.h"

namespace reachd {

// The question that starts a watch. It checks the start, sees to it that the feed goes on from
// here, and has the current set if that is asked for.
struct WatchStart {
  using Answer = ListQuestion::Answer;

  // The names stand in the request, here, and in the watcher's own set.
  size_t bytes() const { return 4 * BytesOfNames(vertices); }

  Begun<Answer> Begin(Asking& asking) const {
    RETURN_IF_ERROR(Check(asking.graph, asking.view));
    RETURN_IF_ERROR(
        Reserve(asking.engine.shared().commons->reads, asking.max_memory, bytes()).status());
    asking.engine.TrackChanges();
    if (!with_current) return Answer();
    if (vertices.empty()) return ListQuestion().Begin(asking);
    const VertexSet& reachable = asking.view.Reachable();
    Answer answer;
    for (const std::string& vertex : std::set(vertices.begin(), vertices.end())) {
      if (reachable.Contains(asking.engine.Find(vertex))) answer.vertices.Add(vertex);
    }
    return answer;
  }

  absl::Status Check(const GraphSummary& graph, const View& view) const {
    using absl::StatusCode;
    const uint64_t oldest = feed->oldest_revision();
    if (!incarnation.empty() && incarnation != graph.incarnation) {
      return NotInHistory(StatusCode::kFailedPrecondition,
                          fmt::format("the graph has been replaced: its incarnation is {}, not {}",
                                      graph.incarnation, reach::Quoted(incarnation)),
                          oldest);
    }
    if (view_since_revision != 0 && view_since_revision != view.id) {
      return reach::Error(StatusCode::kNotFound,
                          "the view was dropped; another of its name was added at revision {}",
                          view.id);
    }
    if (after_revision > graph.revision) {
      return NotInHistory(StatusCode::kOutOfRange,
                          fmt::format("revision {} lies ahead of the graph, which is at {}",
                                      *after_revision, graph.revision),
                          oldest);
    }
    if (after_revision.value_or(view.id) >= view.id) return absl::OkStatus();
    return NotInHistory(
        StatusCode::kOutOfRange,
        fmt::format("view {} was added after revision {}", view.name, *after_revision),
        std::max(view.id, oldest));
  }

  const ChangeFeed* feed = nullptr;  // The graph's.
  std::optional<uint64_t> after_revision;
  std::string incarnation;
  uint64_t view_since_revision = 0;
  bool with_current = false;
  std::vector<std::string> vertices;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_WATCH_START_H_
