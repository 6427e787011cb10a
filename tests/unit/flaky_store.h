#ifndef TESTS_UNIT_FLAKY_STORE_H_
#define TESTS_UNIT_FLAKY_STORE_H_

#include <atomic>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "base/errors.h"
#include "server/journal/journal.h"
#include "server/threads/worker.h"

namespace reachd {

// A store in memory that behaves like a disk: it works on threads of its own, takes snapshots, and
// fails on command. Unlike RocksDB, it is built with the sanitizers.
class FlakyStore final : public Store {
 public:
  // `shared` makes queries ask for a proof, as in a cluster.
  explicit FlakyStore(bool shared) : shared_(shared) {}

  void FailNext() { fails_ = true; }
  size_t snapshots() const { return snapshots_; }
  uint64_t DurableRevision(const std::string& incarnation) const {
    const std::lock_guard lock(mutex_);
    const Stored& graph = graphs_.at(incarnation);
    return graph.entries.empty() ? graph.head.revision : graph.entries.back().revision;
  }

  std::vector<GraphSettings> List() const override { return {}; }
  std::unique_ptr<GraphJournal> Open(const GraphSettings& settings) override {
    return std::make_unique<Journal>(*this, settings.incarnation);
  }
  absl::Status Create(Snapshot initial) override {
    Save(initial, ReadAll(initial));
    return absl::OkStatus();
  }
  absl::Status Drop(const std::string& /*name*/, const std::string& /*incarnation*/) override {
    return absl::OkStatus();
  }

 private:
  struct Stored {
    SnapshotHead head;
    std::vector<reach::Batch> snapshot;
    std::vector<JournalEntry> entries;
  };

  class Journal final : public GraphJournal {
   public:
    Journal(FlakyStore& store, std::string incarnation)
        : store_(store), incarnation_(std::move(incarnation)) {}

    absl::Status Load(JournalReader& reader) override {
      Await(saver_);
      Await(appender_);
      std::unique_lock lock(store_.mutex_);
      const Stored graph = store_.graphs_.at(incarnation_);
      lock.unlock();
      lost_ = false;
      RETURN_IF_ERROR(reader.BeginSnapshot(graph.head));
      for (const reach::Batch& batch : graph.snapshot) RETURN_IF_ERROR(reader.AddToSnapshot(batch));
      for (const JournalEntry& entry : graph.entries) RETURN_IF_ERROR(reader.Replay(entry, true));
      return absl::OkStatus();
    }

    bool NeedsLoad() const override { return lost_; }
    absl::Status CheckWritable() const override { return absl::OkStatus(); }

    void Append(JournalEntry entry, Done done) override {
      appender_.Post([this, entry = std::move(entry)](bool) {
        if (lost_ = lost_ || store_.fails_.exchange(false); lost_) return;
        const std::lock_guard lock(store_.mutex_);
        store_.graphs_.at(incarnation_).entries.push_back(entry);
      });
      AfterAppends(std::move(done));
    }
    void AppendAlgorithm(const std::string& /*algorithm*/, Done done) override {
      AfterAppends(std::move(done));
    }
    void AfterAppends(Done done) override {
      appender_.Post([this, done = std::move(done)](bool) mutable {
        std::move(done)(lost_ ? absl::UnavailableError("the disk has failed") : absl::OkStatus());
      });
    }

    bool IsShared() const override { return store_.shared_; }
    bool ConfirmOwner(Done& done) override {
      AfterAppends(std::move(done));
      return true;
    }

    bool TakesSnapshot() const override { return !saving_; }
    void SaveSnapshot(Snapshot snapshot) override {
      saving_ = true;
      saver_.Post([this, snapshot = std::move(snapshot)](bool) {
        std::vector<reach::Batch> batches = ReadAll(snapshot);
        Await(appender_);
        if (!lost_) store_.Save(snapshot, std::move(batches));
        saving_ = false;
      });
    }

   private:
    static void Await(Worker& worker) {
      std::promise<void> idle;
      const std::future<void> is_idle = idle.get_future();
      worker.Post([idle = std::move(idle)](bool) mutable { idle.set_value(); });
      is_idle.wait();
    }

    FlakyStore& store_;
    const std::string incarnation_;
    std::atomic<bool> lost_ = false;
    std::atomic<bool> saving_ = false;
    Worker appender_{"appender"};
    Worker saver_{"saver"};
  };

  static std::vector<reach::Batch> ReadAll(const Snapshot& snapshot) {
    std::vector<reach::Batch> batches;
    while (!batches.emplace_back(snapshot.next_batch()).empty()) {
    }
    return batches;
  }

  void Save(const Snapshot& snapshot, std::vector<reach::Batch> batches) {
    const std::lock_guard lock(mutex_);
    Stored& graph = graphs_[snapshot.head.settings.incarnation];
    graph.head = snapshot.head;
    graph.snapshot = std::move(batches);
    std::erase_if(graph.entries,
                  [&](const JournalEntry& entry) { return entry.revision <= graph.head.revision; });
    snapshots_ += graph.head.revision > 0 ? 1 : 0;
  }

  const bool shared_;
  std::atomic<bool> fails_ = false;
  std::atomic<size_t> snapshots_ = 0;
  mutable std::mutex mutex_;
  std::map<std::string, Stored> graphs_;  // By incarnation.
};

}  // namespace reachd

#endif  // TESTS_UNIT_FLAKY_STORE_H_
