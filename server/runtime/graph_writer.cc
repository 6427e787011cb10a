#include "server/runtime/graph_writer.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/errors.h"
#include "reach/details.h"
#include "server/threads/give_way.h"

namespace reachd {
namespace {

// What a waiting request holds besides its own bytes, gRPC's share included.
constexpr size_t kRequestOverheadBytes = 4096;

// With so much to do, the writer does not run dry while the journal waits for more of it.
constexpr size_t kAmpleBacklogBytes = size_t{1} << 20;

// Of the latest changes, which go with a snapshot.
constexpr size_t kSnapshotHistoryBytes = size_t{4} << 20;

// Confirmations lengthen a shared journal, so even queries alone make a snapshot due.
constexpr uint64_t kConfirmationsPerRefresh = 64;

constexpr std::chrono::seconds kBookmarkIdleTime{10};
constexpr std::chrono::seconds kLoadRetry{1};

}  // namespace

GraphWriter::GraphWriter(const std::string& name, std::unique_ptr<GraphJournal> journal,
                         CorePool& cores, Published& published, const Limits& limits,
                         const Closing& closing)
    : name_(name),
      published_(published),
      closing_(closing),
      loader_(published,
              {limits, closing.token(), published.commons(), [this] { ScheduleChores(); }},
              closing),
      expiry_(
          [this](std::unique_ptr<Request> request) {
            waiting_bytes_ += request->bytes() + kRequestOverheadBytes;
            Serve(std::move(request), absl::OkStatus());
            GiveWay();
          },
          [this] { WakeIn(kLoadRetry); }),
      max_memory_(limits.max_memory),
      journal_(std::move(journal)),
      cores_(cores),
      thread_(kWriterThreadPrefix + name) {
  is_shared_ ? LeaveCore() : TakeCore();
  thread_.Post([this](bool) {
    if (Load().ok()) DoTimedWork();
    ReturnFreeMemoryIfDue(max_memory_ / 2);  // So that placement sees what room there is.
    loading_ = false;
  });
}

void GraphWriter::Enqueue(std::unique_ptr<Request> request) {
  const size_t bytes = request->bytes() + kRequestOverheadBytes;
  waiting_bytes_ += bytes;
  thread_.Post(
      [this, request = std::move(request)](bool on_writer) mutable {
        if (!on_writer)
          return Acknowledge({std::move(request), closing_.status()}, absl::OkStatus());
        // Loading comes first, since it may be what finds that the call is to be abandoned.
        const absl::Status loaded = Load();
        Serve(std::move(request), loaded);
        GiveWay();
        if (loaded.ok()) DoTimedWork();
      },
      bytes);
}

absl::Status GraphWriter::Load() {
  RETURN_IF_ERROR(loader_.EnsureLoaded(*journal_));
  if (const bool owns = journal_->CheckOwner().ok(); owns != (core_ != nullptr))
    owns ? TakeCore() : LeaveCore();
  if (loader_.state().may_be_overdue()) DoTimedWork();
  return absl::OkStatus();
}

void GraphWriter::TakeCore() {
  core_ = cores_.Acquire();
  if (core_ == nullptr) return;
  if (thread_.KeepTo({core_.get(), 1})) return published_.set_core(*core_);
  spdlog::warn("graph {}: the system refused to pin its writer to core {}", name_, *core_);
}

void GraphWriter::LeaveCore() {
  core_.reset();
  thread_.KeepTo(cores_.cores());
  published_.set_core(std::nullopt);
}

void GraphWriter::Serve(std::unique_ptr<Request> request, absl::Status refusal) {
  refusal.Update(request->call().CheckWanted());

  absl::StatusOr<Request::Effect> effect = refusal.ok() ? Run(*request) : refusal;

  // Closing cuts work short, and leaves a state that means nothing.
  if (absl::Status closed = closing_.status(); !closed.ok()) effect = refusal = std::move(closed);
  if (!effect.ok()) request->call().abandoned.request_stop();
  Served served{std::move(request), effect.status()};
  if (!refusal.ok()) return journal_->AfterAppends(Acknowledging(std::move(served)));

  served.publication = published_.Prepare(loader_.state(), *journal_);
  HandToJournal(std::move(served), effect.ok() ? std::move(*effect) : Request::Effect());
  SnapshotIfDue();
  DoChores();
}

// A little after each request, and the rest in turns of its own.
void GraphWriter::DoChores() {
  if (loader_.state().DoChores()) ScheduleChores();
  if (thread_.backlog().tasks == 0) ReturnFreeMemoryIfDue(max_memory_);
}

void GraphWriter::ScheduleChores() {
  if (has_chores_.exchange(true)) return;
  thread_.Post([this](bool on_writer) {
    has_chores_ = false;
    if (!on_writer || !closing_.status().ok() || !loader_.is_loaded()) return;
    DoChores();
    GiveWay();
  });
}

// After each request if it is due, and else when the alarm rings.
void GraphWriter::DoTimedWork() {
  if (!closing_.status().ok()) return;
  GraphState& state = loader_.state();
  if (const uint64_t next = expiry_.Run(state, *journal_); next != UINT64_MAX)
    WakeIn(std::chrono::milliseconds(next - std::min(next, state.Now())));
  if (!state.has_bookmarks()) return;
  if (const auto now = std::chrono::steady_clock::now(); now >= bookmarks_due_) {
    bookmarks_due_ = now + kBookmarkIdleTime;
    state.DropIdleBookmarks();
    ReturnFreeMemoryIfDue(max_memory_);
  }
  if (state.has_bookmarks()) WakeIn(kBookmarkIdleTime);
}

void GraphWriter::WakeIn(std::chrono::milliseconds delay) {
  thread_.SetAlarm(std::chrono::system_clock::now() + std::min(delay, reach::kLongestTtl),
                   [this](bool) {
                     const absl::Status loaded = Load();
                     if (loaded.ok()) DoTimedWork();
                     if (!loaded.ok() && !absl::IsDataLoss(loaded) && closing_.status().ok())
                       WakeIn(kLoadRetry);
                   });
}

absl::StatusOr<Request::Effect> GraphWriter::Run(Request& request) {
  RETURN_IF_ERROR(CheckFresh(request.call()));
  if (request.writes()) RETURN_IF_ERROR(journal_->CheckWritable());
  return request.Run(loader_.state());
}

absl::Status GraphWriter::CheckFresh(const Call& call) {
  if (!call.min_revision) return journal_->CheckOwner();
  const uint64_t revision = loader_.state().revision();
  if (revision >= *call.min_revision) return absl::OkStatus();
  return reach::WithDetail(
      reach::Error(absl::StatusCode::kOutOfRange, "graph {} is at revision {}, not yet at {}",
                   name_, revision, *call.min_revision),
      reach::kRevisionDetail, revision);
}

void GraphWriter::HandToJournal(Served served, Request::Effect effect) {
  GraphState& state = loader_.state();
  const bool may_be_stale =
      served.request->call().min_revision.value_or(UINT64_MAX) <= state.revision();
  served.publication->changes = std::move(effect.changes);
  GraphJournal::Done done = Acknowledging(std::move(served));
  if (auto* entry = std::get_if<JournalEntry>(&effect.record)) {
    entry->is_followed = thread_.backlog().bytes >= kAmpleBacklogBytes;
    journal_->Append(std::move(*entry), std::move(done));
  } else if (const auto* algorithm = std::get_if<AlgorithmSpec>(&effect.record)) {
    journal_->AppendAlgorithm(algorithm->ToString(), std::move(done));
  } else if (may_be_stale) {
    journal_->AfterAppends(std::move(done));
  } else {
    // A refusal that rests on the graph's state is an answer like any other, and must not be stale.
    if (state.engine().tracks_changes()) journal_->NoteWatcher();
    journal_->Confirm(std::move(done));
  }
}

GraphJournal::Done GraphWriter::Acknowledging(Served served) {
  return [this, served = std::move(served)](const absl::Status& journaled) mutable {
    Acknowledge(std::move(served), journaled);
  };
}

void GraphWriter::Acknowledge(Served served, const absl::Status& journaled) {
  Request& request = *served.request;
  if (served.publication && journaled.ok()) {
    published_.Show(std::move(*served.publication));
  } else if (served.publication) {
    // The graph is loaded again, and the stream's next batch must not go in then.
    request.call().abandoned.request_stop();
    published_.Withdraw();
    if (request.writes()) published_.ShowProblem(journaled);
    served.outcome = journaled;
  }
  served.publication.reset();  // It holds on to the graph's memory.
  waiting_bytes_ -= request.bytes() + kRequestOverheadBytes;
  request.Finish(served.outcome);
}

void GraphWriter::SnapshotIfDue() {
  GraphState& state = loader_.state();
  const bool is_long = state.IsSnapshotDue(*journal_);
  const bool is_wasteful = journal_->Waste() > state.SnapshotCost();
  if (!(is_long || is_wasteful) || !journal_->TakesSnapshot()) return;
  spdlog::log(is_long ? spdlog::level::info : spdlog::level::debug,
              "graph {}: taking a snapshot of revision {}", name_, state.revision());
  Snapshot snapshot = state.TakeSnapshot();
  snapshot.history = [this] { return published_.feed().Recent(kSnapshotHistoryBytes); };
  journal_->SaveSnapshot(std::move(snapshot));
}

void GraphWriter::Refresh() {
  if (!refreshing_.exchange(true)) RefreshAfter([this] { refreshing_ = false; });
}

void GraphWriter::RefreshAfter(absl::AnyInvocable<void() &&> change) {
  thread_.Post([this, change = std::move(change)](bool on_writer) mutable {
    if (!on_writer || !closing_.status().ok()) return;
    std::move(change)();
    if (!Load().ok()) return;
    SnapshotIfDue();
    DoTimedWork();
  });
}

bool GraphWriter::ConfirmOwner(GraphJournal::Done& done) {
  const std::lock_guard lock(journal_mutex_);
  if (journal_ == nullptr || !journal_->ConfirmOwner(done)) return false;
  if (++confirmations_ % kConfirmationsPerRefresh == 0) Refresh();
  return true;
}

void GraphWriter::Close() {
  thread_.Join();
  std::unique_lock lock(journal_mutex_);
  std::unique_ptr<GraphJournal> journal = std::move(journal_);
  lock.unlock();
  journal.reset();
  loader_.Unload();
  core_.reset();
}

}  // namespace reachd
