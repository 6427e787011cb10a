#ifndef SERVER_JOURNAL_JOURNAL_H_
#define SERVER_JOURNAL_JOURNAL_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/engine/view_definition.h"

namespace reachd {

// What is stored has the oldest format that can hold it, so that an older release can still read a
// graph that uses nothing newer.
inline constexpr int kFirstFormat = 1;
inline constexpr int kFormatWithViews = 2;
inline constexpr int kFormatWithHoles = 2;  // Of a stream in which NATS has refused a message.
inline constexpr int kFormatWithKinds = 3;  // Also with deadlines, or what else needs version 3.
inline constexpr int kNewestFormat = kFormatWithKinds;

inline int FormatOf(const ViewDefinition& view) {
  return view.follows_graph || !view.filter.empty() ? kFormatWithKinds : kFormatWithViews;
}

struct GraphSettings {
  std::string name;
  std::string incarnation;
  std::string algorithm;
  bool parallel_edges = false;
};

// These two are explained in storage.proto.
struct RememberedResult {
  uint64_t revision = 0;
  uint64_t inserted = 0;
  uint64_t deleted = 0;
  uint64_t no_ops = 0;
  std::vector<bool> reachable;
};
struct ProducerState {
  std::string id;
  uint64_t last_sequence = 0;
  std::vector<RememberedResult> results;
};

// A graph at one revision, less its edges and vertices.
struct SnapshotHead {
  int format() const {
    int format =
        acyclic || needs_version_3 || !checkpoints.empty() ? kFormatWithKinds : kFirstFormat;
    for (const ViewDefinition& view : views) format = std::max(format, FormatOf(view));
    return format;
  }

  GraphSettings settings;
  uint64_t revision = 0;
  bool incomplete = false;
  std::vector<ProducerState> producers;
  uint64_t forgotten_up_to = 0;
  std::vector<ViewDefinition> views;
  bool acyclic = false;
  reach::CheckpointValues checkpoints;
  bool needs_version_3 = false;  // For the batches that follow. It is not stored.
};

struct RevisionChanges {
  uint64_t revision = 0;
  std::optional<std::vector<ViewChanges>> views;  // Each that it changed; nothing if not known.
};

// All changes after a revision.
struct History {
  uint64_t after_revision = 0;
  std::vector<RevisionChanges> entries;
};

struct Snapshot {
  SnapshotHead head;
  // Yields batches that rebuild the graph, then an empty one. Any one thread may call it.
  std::function<reach::Batch()> next_batch;
  // If set: the latest changes, for a journal that keeps them for watchers. Call it after the
  // `done` of all appends before the snapshot, and before that of any other.
  std::function<History()> history;
};

// A batch that raised the revision, and the answers that a repeat of it must get.
struct JournalEntry {
  int format() const {
    if (view_update) return FormatOf(view_update->view);
    return batch.NeedsVersion3() ? kFormatWithKinds : kFirstFormat;
  }

  uint64_t revision = 0;
  reach::Batch batch;
  std::vector<uint8_t> reachable;
  std::optional<ViewUpdate> view_update;  // Then the batch has only its options.
  bool is_followed = false;  // By more, which a journal may wait for a little. It is not stored.
};

// Is told what a journal holds: a snapshot, then all that came after it. An error ends the reading.
class JournalReader {
 public:
  virtual ~JournalReader() = default;

  virtual absl::Status BeginSnapshot(SnapshotHead head) = 0;
  virtual absl::Status AddToSnapshot(const reach::Batch& batch) = 0;

  // A watcher may still want the changes of a `recent` entry. All after it are recent too.
  virtual absl::Status Replay(const JournalEntry& entry, bool recent) = 0;

  // Only a shared journal tells of these. The history leads up to the snapshot that follows it.
  virtual void AddHistory(const History& history, uint64_t revision) = 0;
  virtual void ReplayAlgorithm(const std::string& algorithm) = 0;
  virtual void NoteSnapshot() = 0;
  virtual void NoteWatcher() = 0;
};

// Where one graph's batches go between its writer thread and their replies.
//
// Called by the writer thread alone, but for ConfirmOwner(). Each `done` runs exactly once, in the
// order of the calls, on any thread, and must not block. The destructor waits for them.
class GraphJournal {
 public:
  using Done = absl::AnyInvocable<void(absl::Status) &&>;

  virtual ~GraphJournal() = default;

  // Reads all that has been acknowledged. Blocks. A shared journal leaves out the snapshot if it
  // can go on from what it has told or been given before.
  virtual absl::Status Load(JournalReader& reader) = 0;

  // True from a failed append until the next Load(): the graph in memory is then ahead of the
  // journal, and every `done` is given the error. Also true when a shared journal has news.
  virtual bool NeedsLoad() const = 0;

  // An error if appends are known to fail now.
  virtual absl::Status CheckWritable() const = 0;

  // In both, `done` runs when the change is as safe as this journal makes it.
  virtual void Append(JournalEntry entry, Done done) = 0;
  virtual void AppendAlgorithm(const std::string& algorithm, Done done) = 0;

  // Runs `done` once all earlier appends are safe. A reply that only reads waits for this, so that
  // it never shows a change that could still be lost.
  virtual void AfterAppends(Done done) = 0;

  // Whether SaveSnapshot() would be of use, with none under way.
  virtual bool TakesSnapshot() const = 0;

  // Saves the graph as of the last append, in the background, then discards all before it.
  virtual void SaveSnapshot(Snapshot snapshot) = 0;

  // The rest is for journals that several servers share. One server at a time owns the graph and
  // appends. The others stand by, and may be behind.

  virtual bool IsShared() const { return false; }

  // Whether a DATA_LOSS of Load() is final. Other errors may always pass.
  virtual bool IsDamageFinal() const { return true; }

  // An error on a standby.
  virtual absl::Status CheckOwner() const { return absl::OkStatus(); }

  // Like AfterAppends(), and fails unless the graph was still this server's at some moment after
  // this call. That proves that what was read before the call was not stale.
  virtual void Confirm(Done done) { AfterAppends(std::move(done)); }

  // The same from any thread. Returns false, and leaves `done` alone, if the graph is not this
  // server's now. Otherwise `done` runs later, and before the next Load() reads anything.
  virtual bool ConfirmOwner(Done& /*done*/) { return false; }

  // What loading would cost besides the batches since the last snapshot, counted in operations.
  virtual uint64_t Overhead() const { return 0; }

  // How long the journal may grow before a snapshot, in the same unit.
  virtual uint64_t Allowance(uint64_t usual) const { return usual; }

  // The part of the overhead that reads alone have left, and which is not to outgrow the graph.
  virtual uint64_t Waste() const { return 0; }

  // Passes on to the next owner that the graph is watched.
  virtual void NoteWatcher() {}
};

// The journals of all graphs. For one thread at a time; every call may block. It must outlive the
// journals, of which each graph has one at most.
class Store {
 public:
  virtual ~Store() = default;

  virtual std::vector<GraphSettings> List() const = 0;
  virtual std::unique_ptr<GraphJournal> Open(const GraphSettings& settings) = 0;

  // Both are durable when they return OK. After Drop(), the graph's journal fails.
  virtual absl::Status Create(Snapshot initial) = 0;
  virtual absl::Status Drop(const std::string& name, const std::string& incarnation) = 0;

  // A store that several servers share is thread-safe, and settles by itself which creation gets a
  // name. It drops graphs that are not open here too, and takes an empty incarnation for any.
  virtual bool IsShared() const { return false; }
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JOURNAL_H_
