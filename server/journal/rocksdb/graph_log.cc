#include "server/journal/rocksdb/graph_log.h"

#include <rocksdb/convenience.h>
#include <spdlog/spdlog.h>

#include <future>
#include <utility>

#include "base/errors.h"
#include "reach/batch_codec.h"
#include "server/journal/graph_errors.h"
#include "server/journal/rocksdb/graph_reader.h"
#include "server/journal/rocksdb/keys.h"

namespace reachd {

class GraphLog::Journal final : public GraphJournal {
 public:
  Journal(std::shared_ptr<GraphLog> log, Worker& background)
      : log_(std::move(log)), background_(background) {}

  ~Journal() override {
    ++log_->epoch_;
    AwaitAppends();
  }

  absl::Status Load(JournalReader& reader) override {
    ++log_->epoch_;
    AwaitAppends();
    refusal_ = absl::OkStatus();
    std::unique_lock lock(log_->mutex_);
    const stored::GraphRecord record = log_->record_;
    uint64_t revision = log_->acknowledged_.value_or(UINT64_MAX);
    lock.unlock();
    const absl::Status read = log_->database_.Use([&](rocksdb::DB& db) -> absl::Status {
      ASSIGN_OR_RETURN(revision, ReadGraph(db, log_->name_, record, revision, reader));
      return absl::OkStatus();
    });
    RETURN_IF_ERROR(read);
    lock.lock();
    log_->acknowledged_ = revision;
    log_->lost_ = absl::OkStatus();
    return absl::OkStatus();
  }

  bool NeedsLoad() const override { return !log_->lost().ok(); }
  absl::Status CheckWritable() const override { return log_->database_.failure(); }

  void Append(JournalEntry entry, Done done) override {
    const uint64_t revision = entry.revision;
    Submit(
        [this, entry = std::move(entry)](rocksdb::WriteBatch& batch) {
          RETURN_IF_ERROR(log_->database_.RequireFormat(entry.format()));
          return FromRocksDb(
              batch.Put(keys::Data(log_->id_, entry.revision, keys::kEntry), EncodeEntry(entry)));
        },
        [this, revision](const absl::Status& status) {
          const std::lock_guard lock(log_->mutex_);
          if (status.ok()) log_->acknowledged_ = revision;
          log_->lost_.Update(status);
        },
        std::move(done));
  }

  void AppendAlgorithm(const std::string& algorithm, Done done) override {
    const Edit edit = [algorithm](stored::GraphRecord& record) { record.set_algorithm(algorithm); };
    Submit([this, edit](rocksdb::WriteBatch& batch) { return log_->StageRecord(edit, batch); },
           [this, edit](const absl::Status& status) {
             log_->SettleRecord(edit, status);
             const std::lock_guard lock(log_->mutex_);
             log_->lost_.Update(status);
           },
           std::move(done));
  }

  void AfterAppends(Done done) override {
    if (pending_ == 0) return std::move(done)(log_->lost());
    Submit([](rocksdb::WriteBatch&) { return absl::OkStatus(); }, [](const absl::Status&) {},
           std::move(done));
  }

  bool TakesSnapshot() const override { return !log_->snapshotting_; }

  void SaveSnapshot(Snapshot snapshot) override {
    log_->snapshotting_ = true;
    background_.Post(
        [log = log_, epoch = log_->epoch_.load(), snapshot = std::move(snapshot)](bool) mutable {
          const uint64_t revision = snapshot.head.revision;
          const auto start = std::chrono::steady_clock::now();
          const absl::Status status = log->WriteSnapshot(std::exchange(snapshot, {}), epoch);
          if (status.ok()) {
            spdlog::info("graph {}: saved a snapshot of revision {} in {} ms", log->name_, revision,
                         (std::chrono::steady_clock::now() - start) / std::chrono::milliseconds(1));
            log->Discard(keys::Data(log->id_, revision, keys::kSnapshotHead));
          }
          log->snapshotting_ = false;
        });
  }

 private:
  // Nothing is written behind a lost append, since that would leave a gap. `done` learns of the
  // graph's own losses only: a reader need not care that another graph's write has failed.
  template <typename Prepare, typename Settle>
  void Submit(Prepare prepare, Settle settle, Done done) {
    ++pending_;
    log_->database_.Submit(
        {.prepare =
             [this, prepare = std::move(prepare)](rocksdb::WriteBatch& batch) {
               RETURN_IF_ERROR(log_->lost());
               // All writes of one commit are prepared before any is settled.
               if (refusal_.ok()) refusal_ = prepare(batch);
               return refusal_;
             },
         .done =
             [this, settle, done = std::move(done)](const absl::Status& status) mutable {
               settle(status);
               std::move(done)(log_->lost());
               --pending_;
             }});
  }

  void AwaitAppends() {
    if (pending_ == 0) return;
    log_->database_.SubmitAndWait([](rocksdb::WriteBatch&) { return absl::OkStatus(); })
        .IgnoreError();
  }

  const std::shared_ptr<GraphLog> log_;
  Worker& background_;
  std::atomic<size_t> pending_ = 0;
  absl::Status
      refusal_;  // Of a write that could not be prepared. For the commit thread and Load().
};

GraphLog::GraphLog(Database& database, std::string name, stored::GraphRecord record)
    : database_(database),
      name_(std::move(name)),
      id_(record.id()),
      record_(record),
      staged_(std::move(record)) {}

std::unique_ptr<GraphJournal> GraphLog::OpenJournal(Worker& background) {
  return std::make_unique<Journal>(shared_from_this(), background);
}

absl::Status GraphLog::WriteSnapshot(const Snapshot& snapshot, uint64_t epoch) {
  const uint64_t revision = snapshot.head.revision;
  // The snapshot may hold a batch that the journal has since lost.
  const auto check_wanted = [&] { return epoch_ == epoch ? lost() : absl::CancelledError(); };
  const auto put = [&](uint64_t part, const std::string& value) {
    return database_.SubmitAndWait([&](rocksdb::WriteBatch& batch) {
      RETURN_IF_ERROR(check_wanted());
      return FromRocksDb(batch.Put(keys::Data(id_, revision, part), value));
    });
  };
  RETURN_IF_ERROR(put(keys::kSnapshotHead, EncodeHead(snapshot.head)));
  uint64_t count = 0;
  for (reach::Batch batch = snapshot.next_batch(); !batch.empty(); batch = snapshot.next_batch()) {
    RETURN_IF_ERROR(put(keys::kFirstSnapshotBatch + count++, reach::EncodeBatch(batch)));
  }
  const Edit edit = [&](stored::GraphRecord& record) {
    record.set_snapshot_revision(revision);
    record.set_snapshot_batches(count);
  };
  return database_.SubmitAndWait(
      [&](rocksdb::WriteBatch& batch) {
        RETURN_IF_ERROR(check_wanted());
        return StageRecord(edit, batch);
      },
      [&](const absl::Status& status) { SettleRecord(edit, status); });
}

absl::Status GraphLog::StageRecord(const Edit& edit, rocksdb::WriteBatch& batch) {
  const std::lock_guard lock(mutex_);
  if (dropped_) return GraphWasDropped(name_);
  edit(staged_);
  return FromRocksDb(batch.Put(keys::Record(name_), staged_.SerializeAsString()));
}

void GraphLog::SettleRecord(const Edit& edit, const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  if (status.ok()) edit(record_);
  staged_ = record_;
}

absl::Status GraphLog::Drop() {
  const auto set_dropped = [this](bool dropped) {
    const std::lock_guard lock(mutex_);
    dropped_ = dropped;
  };
  return database_.SubmitAndWait(
      [&](rocksdb::WriteBatch& batch) {
        set_dropped(true);
        return FromRocksDb(batch.Delete(keys::Record(name_)));
      },
      [&](const absl::Status& status) { set_dropped(status.ok()); });
}

// A write of its own, after the one that made the keys useless is safe. What fails here is
// collected at the next start.
void GraphLog::Discard(const std::string& end) {
  constexpr uint64_t kWorthCompacting = uint64_t{1} << 20;
  const std::string begin = keys::Data(id_);
  const rocksdb::Range range(begin, end);
  absl::Status status = database_.SubmitAndWait(
      [&](rocksdb::WriteBatch& batch) { return FromRocksDb(batch.DeleteRange(begin, end)); });
  if (!status.ok()) return;
  status = database_.Use([&](rocksdb::DB& db) {
    uint64_t bytes = 0;
    RETURN_IF_ERROR(FromRocksDb(db.GetApproximateSizes(&range, 1, &bytes)));
    if (bytes < kWorthCompacting) return absl::OkStatus();
    // This takes no room, whereas a compaction writes before it frees.
    RETURN_IF_ERROR(FromRocksDb(rocksdb::DeleteFilesInRange(
        &db, db.DefaultColumnFamily(), &range.start, &range.limit, /*include_end=*/false)));
    return FromRocksDb(db.CompactRange({}, &range.start, &range.limit));
  });
  if (!status.ok())
    spdlog::debug("graph {}: cannot free disk space: {}", name_, reach::MessageOf(status));
}

void GraphLog::Reassert(rocksdb::WriteBatch& batch) const {
  const std::lock_guard lock(mutex_);
  if (dropped_) return;
  batch.Put(keys::Record(name_), record_.SerializeAsString()).PermitUncheckedError();
  if (!acknowledged_) return;
  batch.DeleteRange(keys::Data(id_, *acknowledged_ + 1), keys::AfterData(id_))
      .PermitUncheckedError();
}

stored::GraphRecord GraphLog::record() const {
  const std::lock_guard lock(mutex_);
  return record_;
}

absl::Status GraphLog::lost() const {
  const std::lock_guard lock(mutex_);
  return lost_;
}

}  // namespace reachd
