#include <utility>

#include "absl/container/flat_hash_set.h"
#include "client/lib/patience.h"
#include "client/lib/requests.h"
#include "reach/details.h"

namespace reach {
namespace {

// One watch, over as many calls as it takes.
class Watcher {
 public:
  Watcher(Connection& connection, v1::WatchRequest request, const WatchHandler& handler)
      : connection_(connection),
        request_(std::move(request)),
        handler_(handler),
        mirrors_(request_.with_current()) {}

  absl::Status Run() {
    while (true) {
      event_ = {};  // A broken event comes again, whole.
      absl::Status status =
          connection_.Receive<v1::WatchResponse>(&Connection::ServiceStub::Watch, request_,
                                                 [this](const auto& chunk) { return Take(chunk); },
                                                 {.resumable = true, .may_repeat = !has_heard_});
      if (done_) return absl::OkStatus();
      if (!has_heard_) return status;
      // A watch of a few vertices may have got much further than its last event.
      if (const auto resume = DetailOf(status, kResumeRevisionDetail);
          resume && absl::IsAborted(status)) {
        request_.set_after_revision(*resume);
      }
      if (absl::IsOutOfRange(status) && mirrors_ && request_.has_after_revision()) {
        request_.clear_after_revision();
        request_.set_with_current(true);
      } else if (!absl::IsAborted(status) && !patience_.WaitToRetry(status)) {
        return status;
      }
    }
  }

 private:
  bool Take(const v1::WatchResponse& chunk) {
    has_heard_ = true;
    request_.set_view_since_revision(chunk.view_since_revision());
    AppendChanges(chunk, event_.changes);
    if (!chunk.last_chunk()) return true;
    event_.kind = chunk.kind() == v1::WATCH_KIND_CHANGE    ? WatchEvent::Kind::kChange
                  : chunk.kind() == v1::WATCH_KIND_CURRENT ? WatchEvent::Kind::kCurrent
                                                           : WatchEvent::Kind::kProgress;
    event_.revision = chunk.revision();
    event_.incarnation = chunk.incarnation();
    if (event_.kind == WatchEvent::Kind::kCurrent && started_) TurnIntoChange();
    if (mirrors_) UpdateMirror();

    started_ = true;
    patience_.Renew();
    request_.set_with_current(false);
    request_.set_after_revision(event_.revision);
    request_.set_incarnation(event_.incarnation);
    done_ = !handler_(std::exchange(event_, {}));
    return !done_;
  }

  // The history has passed this watch, which knows its set. So all that it missed is one change.
  void TurnIntoChange() {
    const VertexList current = std::exchange(event_.changes.gained, {});
    absl::flat_hash_set<std::string> missing = mirror_;
    for (size_t i = 0; i < current.size(); ++i) {
      if (missing.erase(current[i].ToString()) == 0) event_.changes.gained.Add(current[i]);
    }
    for (const std::string& vertex : missing) event_.changes.lost.Add(vertex);
    event_.kind = WatchEvent::Kind::kChange;
  }

  void UpdateMirror() {
    const auto& [gained, lost] = event_.changes;
    for (size_t i = 0; i < gained.size(); ++i) mirror_.insert(gained[i].ToString());
    for (size_t i = 0; i < lost.size(); ++i) mirror_.erase(lost[i].ToString());
  }

  Connection& connection_;
  v1::WatchRequest request_;  // For the next call.
  const WatchHandler& handler_;
  const bool mirrors_;
  absl::flat_hash_set<std::string> mirror_;
  Patience patience_{connection_.options().retry_for};
  WatchEvent event_;
  bool has_heard_ = false;
  bool started_ = false;  // A whole event has come.
  bool done_ = false;
};

}  // namespace

absl::Status Client::Watch(const std::string& graph, const WatchOptions& options,
                           const WatchHandler& handler) const {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::WatchRequest>(graph));
  RETURN_IF_ERROR(AddVertices(options.vertices, *request.mutable_vertices()));
  if (options.after_revision) request.set_after_revision(*options.after_revision);
  RETURN_IF_ERROR(RequireUtf8("incarnation", options.incarnation));
  request.set_incarnation(options.incarnation);
  RETURN_IF_ERROR(RequireUtf8("view name", options.view));
  request.set_view(options.view);
  request.set_with_current(options.with_current);
  request.set_progress_interval_ms(options.progress_interval.count());
  connection_->Tune();
  return Watcher(*connection_, std::move(request), handler).Run();
}

}  // namespace reach
