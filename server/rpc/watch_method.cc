#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/rpc/exchange.h"
#include "server/runtime/reads.h"
#include "server/runtime/watch_start.h"

namespace reachd {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

milliseconds ProgressInterval(const v1::WatchRequest& request) {
  if (request.progress_interval_ms() == 0) return milliseconds(5000);
  return milliseconds(std::clamp<uint32_t>(request.progress_interval_ms(), 100, 60'000));
}

// Turns a graph's feed into the responses of one watch.
class WatchSource final : public MessageSource {
 public:
  WatchSource(std::shared_ptr<HostedGraph> graph, const v1::WatchRequest& request,
              AtRevision<WatchStart::Answer> start)
      : graph_(std::move(graph)),
        only_(request.vertices().begin(), request.vertices().end()),
        interval_(ProgressInterval(request)),
        incarnation_(std::move(start.incarnation)),
        view_(start.view),
        kind_(request.with_current() ? v1::WATCH_KIND_CURRENT : v1::WATCH_KIND_PROGRESS),
        event_{request.has_after_revision() ? request.after_revision() : start.revision,
               std::make_shared<reach::Changes>(
                   reach::Changes{.gained = std::move(start.value.vertices)})} {}

  void Start(const std::function<void()>& wake) override {
    cursor_.emplace(graph_->feed(), event_.revision, wake, view_);
  }

  Step Next() override {
    if (!std::exchange(started_, true)) {
      // A start that is too old fails before any response suggests that it worked.
      if (const absl::Status status = cursor_->CheckInHistory(); !status.ok())
        return {.end = status};
    }
    while (event_.changes == nullptr) {
      absl::StatusOr<ChangeFeed::Entry> entry = cursor_->Next();
      if (!entry.ok()) return {.end = entry.status()};
      const bool has_caught_up = entry->changes == nullptr;
      if (auto changes = has_caught_up ? nullptr : Filter(std::move(entry->changes))) {
        kind_ = v1::WATCH_KIND_CHANGE;
        event_ = {entry->revision, std::move(changes)};
      } else if (steady_clock::now() >= progress_due_) {
        kind_ = v1::WATCH_KIND_PROGRESS;
        event_ = {entry->revision, std::make_shared<reach::Changes>()};
      } else if (has_caught_up) {
        return {.ask_again = progress_due_};
      }
    }
    return {.message = NextChunk()};
  }

 private:
  // Null if nothing is left.
  std::shared_ptr<const reach::Changes> Filter(std::shared_ptr<const reach::Changes> all) const {
    if (only_.empty()) return all;
    const auto keep = [this](const reach::VertexList& list) {
      reach::VertexList kept;
      for (size_t i = 0; i < list.size(); ++i) {
        if (only_.contains(list[i].ToString())) kept.Add(list[i]);
      }
      return kept;
    };
    reach::Changes kept{keep(all->gained), keep(all->lost)};
    return kept.size() == 0 ? nullptr : std::make_shared<reach::Changes>(std::move(kept));
  }

  std::string NextChunk() {
    v1::WatchResponse response;
    response.set_kind(kind_);
    response.set_revision(event_.revision);
    response.set_incarnation(incarnation_);
    response.set_view_since_revision(view_);
    response.set_last_chunk(chunker_.Fill(*event_.changes, kChunkBytes, response));
    if (response.last_chunk()) {
      event_.changes = nullptr;
      chunker_ = {};
    }
    progress_due_ = steady_clock::now() + interval_;
    return response.SerializeAsString();
  }

  const std::shared_ptr<HostedGraph> graph_;
  const absl::flat_hash_set<std::string> only_;
  const milliseconds interval_;
  const std::string incarnation_;
  const uint64_t view_;
  std::optional<ChangeFeed::Cursor> cursor_;
  bool started_ = false;
  steady_clock::time_point progress_due_;

  // What is being sent, if it has changes.
  v1::WatchKind kind_;
  ChangeFeed::Entry event_;
  ChangeChunker chunker_;
};

absl::Status Watch(StreamingCall& call) {
  ASSIGN_OR_RETURN(auto request, call.Parse<v1::WatchRequest>());
  WatchStart start{.incarnation = request.incarnation(),
                   .view_since_revision = request.view_since_revision(),
                   .with_current = request.with_current(),
                   .vertices = {request.vertices().begin(), request.vertices().end()}};
  if (request.has_after_revision()) start.after_revision = request.after_revision();
  if (start.after_revision && start.with_current) {
    return reach::InvalidArgument(
        "a watch starts after a revision or with the current set, not both");
  }
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  start.feed = &graph->feed();
  Ask(*graph, std::move(start), call.call,
      [graph, request = std::move(request), reply = std::move(call.reply)](auto first) mutable {
        if (!first.ok()) return std::move(reply)(first.status());
        std::move(reply)(std::make_unique<WatchSource>(graph, request, std::move(*first)));
      });
  return absl::OkStatus();
}

}  // namespace

Method WatchMethod() { return {"Watch", Right::kRead, Watch}; }

}  // namespace reachd
