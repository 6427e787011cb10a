#include "server/journal/rocksdb/disk_store.h"

#include <spdlog/spdlog.h>

#include <map>
#include <mutex>
#include <utility>

#include "base/errors.h"
#include "server/journal/incarnation.h"
#include "server/journal/rocksdb/graph_log.h"
#include "server/journal/rocksdb/graph_reader.h"
#include "server/journal/rocksdb/keys.h"

namespace reachd {
namespace {

class DiskStore final : public Store {
 public:
  ~DiskStore() override {
    if (database_ == nullptr) return;
    database_
        ->Use([](rocksdb::DB& db) {
          db.DisableManualCompaction();
          return absl::OkStatus();
        })
        .IgnoreError();
    background_.Join();
    database_.reset();
  }

  absl::Status Start(const DiskOptions& options) {
    // A repair before the records are read would take them all for stray ones.
    std::unique_lock creating(creating_);
    ASSIGN_OR_RETURN(database_, Database::Open(options, [this](rocksdb::WriteBatch& batch) {
                       Reassert(batch);
                     }));
    rocksdb::WriteBatch changes;
    const absl::Status read = database_->Use([&](rocksdb::DB& db) {
      RETURN_IF_ERROR(ReadRecords(db, options.salvage));
      CollectGarbage(db, changes);
      return absl::OkStatus();
    });
    RETURN_IF_ERROR(reach::Prefixed("cannot read the list of graphs in " + options.folder, read));
    creating.unlock();
    if (options.salvage) Reassert(changes);
    const absl::Status written = database_->SubmitAndWait([&changes](rocksdb::WriteBatch& batch) {
      batch = changes;  // Nothing else is being written yet.
      return absl::OkStatus();
    });
    return options.salvage ? written : absl::OkStatus();  // Garbage can wait for a better day.
  }

  std::vector<GraphSettings> List() const override {
    std::vector<GraphSettings> graphs;
    const std::lock_guard lock(mutex_);
    graphs.reserve(logs_.size());
    for (const auto& [name, log] : logs_) graphs.push_back(SettingsOf(name, log->record()));
    return graphs;
  }

  std::unique_ptr<GraphJournal> Open(const GraphSettings& settings) override {
    return Find(settings.name)->OpenJournal(background_);
  }

  absl::Status Create(Snapshot initial) override {
    const GraphSettings& settings = initial.head.settings;
    const auto log = std::make_shared<GraphLog>(*database_, settings.name, NewRecord(settings));
    // A repair between the write and the entry below would take the new record for a stray one.
    const std::lock_guard creating(creating_);
    RETURN_IF_ERROR(database_->RequireFormat(initial.head.format()));
    RETURN_IF_ERROR(log->WriteSnapshot(initial, /*epoch=*/0));
    const std::lock_guard lock(mutex_);
    logs_[settings.name] = log;
    return absl::OkStatus();
  }

  absl::Status Drop(const std::string& name, const std::string& /*incarnation*/) override {
    const std::shared_ptr<GraphLog> log = Find(name);
    absl::Status status = log->Drop();
    const bool is_urgent = absl::IsResourceExhausted(status) && database_->SpendReserve();
    if (is_urgent) status = log->Drop();
    const auto discard = [log](bool) { log->Discard(keys::AfterData(log->record().id())); };
    if (status.ok()) is_urgent ? discard(true) : background_.Post(discard);
    database_->RestoreReserve();
    RETURN_IF_ERROR(status);
    const std::lock_guard lock(mutex_);
    logs_.erase(name);
    return absl::OkStatus();
  }

 private:
  std::shared_ptr<GraphLog> Find(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    return logs_.at(name);
  }

  absl::Status ReadRecords(rocksdb::DB& db, bool salvage) {
    const KeyRange range(db, std::string(keys::kFirstRecord), std::string(keys::kAfterRecords));
    for (; range->Valid(); range->Next()) {
      const std::string name = range->key().ToString().substr(1);
      stored::GraphRecord record;
      if (!record.ParseFromString(range->value().ToString())) {
        return reach::Error(absl::StatusCode::kDataLoss, "the record of graph {} is damaged", name);
      }
      if (salvage) {
        spdlog::warn("graph {}: salvaged; it may have lost its last batches", name);
        record.set_incarnation(NewIncarnation());
      }
      logs_[name] = std::make_shared<GraphLog>(*database_, name, record);
    }
    return FromRocksDb(range->status());
  }

  // Deletes what lies between the graphs' live keys: the rest of an interrupted drop or trim.
  void CollectGarbage(rocksdb::DB& db, rocksdb::WriteBatch& batch) const {
    std::map<std::string, std::string> live = {{std::string(keys::kAfterData), ""}};
    for (const auto& [name, log] : logs_) {
      const stored::GraphRecord record = log->record();
      live[keys::Data(record.id(), record.snapshot_revision(), keys::kSnapshotHead)] =
          keys::AfterData(record.id());
    }
    std::string gap(keys::kFirstData);
    for (const auto& [begin, end] : live) {
      if (KeyRange(db, gap, begin)->Valid()) batch.DeleteRange(gap, begin).PermitUncheckedError();
      gap = end;
    }
  }

  void Reassert(rocksdb::WriteBatch& batch) {
    // While a graph is being created, stray records are left. They are of graphs whose creation
    // was reported failed, and which then exist, empty, after the next start.
    if (const std::unique_lock creating(creating_, std::try_to_lock); creating) {
      batch.DeleteRange(keys::kFirstRecord, keys::kAfterRecords).PermitUncheckedError();
    }
    const std::lock_guard lock(mutex_);
    for (const auto& [name, log] : logs_) log->Reassert(batch);
  }

  std::unique_ptr<Database> database_;
  std::mutex creating_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<GraphLog>> logs_;
  Worker background_{"snapshots"};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const DiskOptions& options) {
  auto store = std::make_unique<DiskStore>();
  RETURN_IF_ERROR(store->Start(options));
  return store;
}

}  // namespace reachd
