#include "server/journal/rocksdb/database.h"

#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/table_properties.h>
#include <spdlog/spdlog.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <future>
#include <utility>

#include "base/errors.h"
#include "server/journal/journal.h"
#include "server/threads/give_way.h"

namespace reachd {
namespace {

constexpr std::chrono::milliseconds kRetryInterval{500};
constexpr size_t kProbeBytes = size_t{4} << 20;

// RocksDB's own logger writes to the data folder, and Debian's build of it aborts when that fails.
class LogToSpdlog final : public rocksdb::Logger {
 public:
  LogToSpdlog() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void Logv(const char* format, va_list arguments) override {
    std::array<char, 512> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    spdlog::debug("rocksdb: {}", text.data());
  }
};

// Reopen() recovers from every kind of failure, and must not race with RocksDB's own attempts.
class NoAutomaticRecovery final : public rocksdb::EventListener {
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* recover) override {
    *recover = false;
  }
};

// Flushes and compactions show each key to this, which collects nothing and only gives way.
class GiveWayBetweenKeys final : public rocksdb::TablePropertiesCollectorFactory {
  class Collector final : public rocksdb::TablePropertiesCollector {
    rocksdb::Status AddUserKey(const rocksdb::Slice& /*key*/, const rocksdb::Slice& /*value*/,
                               rocksdb::EntryType /*type*/, rocksdb::SequenceNumber /*sequence*/,
                               uint64_t /*file_size*/) override {
      GiveWay();
      return {};
    }
    rocksdb::Status Finish(rocksdb::UserCollectedProperties* /*out*/) override { return {}; }
    rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }
    const char* Name() const override { return "GiveWay"; }
  };

  rocksdb::TablePropertiesCollector* CreateTablePropertiesCollector(Context /*file*/) override {
    return new Collector;
  }
  const char* Name() const override { return "GiveWay"; }
};

rocksdb::Options RocksDbOptions(const DiskOptions& disk, bool salvage) {
  rocksdb::Options options;
  if (disk.env != nullptr) options.env = disk.env;
  // RocksDB's default would stop at damage in the middle of the log, and say nothing.
  options.wal_recovery_mode = salvage ? rocksdb::WALRecoveryMode::kPointInTimeRecovery
                                      : rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.max_bgerror_resume_count = 0;
  options.listeners.push_back(std::make_shared<NoAutomaticRecovery>());
  options.table_properties_collector_factories.push_back(std::make_shared<GiveWayBetweenKeys>());
  options.avoid_flush_during_recovery = !salvage;  // A nearly full disk can still be opened.
  options.write_buffer_size = size_t{32} << 20;
  // Large enough for malloc to give it back when freed.
  options.arena_block_size = size_t{4} << 20;
  options.compression = rocksdb::kLZ4Compression;
  options.allow_fallocate = false;  // It would take the room that a drop needs on a full disk.
  options.max_open_files = 256;
  options.max_manifest_file_size = size_t{16} << 20;
  options.info_log = std::make_shared<LogToSpdlog>();
  options.db_host_id.clear();
  options.stats_dump_period_sec = options.stats_persist_period_sec = 0;
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;  // Data is read once, at the start.
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

}  // namespace

absl::Status FromRocksDb(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const bool damage = status.IsCorruption() || status.IsNotFound() || status.IsPathNotFound();
  return {status.IsNoSpace() ? absl::StatusCode::kResourceExhausted
          : damage           ? absl::StatusCode::kDataLoss
                             : absl::StatusCode::kUnavailable,
          status.ToString()};
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const DiskOptions& options,
                                                         Repair repair) {
  ASSIGN_OR_RETURN(std::unique_ptr<DataFolder> folder, DataFolder::Open(options.folder));
  std::unique_ptr<Database> database(new Database(options, std::move(folder), std::move(repair)));
  if (const absl::Status status = database->OpenFiles(options.salvage); !status.ok()) {
    return reach::Error(
        status.code(), "cannot open {}: {}{}", options.folder, reach::MessageOf(status),
        absl::IsDataLoss(status) && !options.salvage
            ? "; restore a backup, or copy the folder and try --salvage, which gives up "
              "all that follows the damage"
            : "");
  }
  RETURN_IF_ERROR(database->folder_->Stamp(kFirstFormat));
  if (const absl::Status status = database->RetireOldLogs(); !status.ok()) database->Fail(status);
  database->reserve_.emplace(database->folder_->database_path());
  database->thread_ = std::thread([&self = *database] { self.Run(); });
  return database;
}

Database::Database(DiskOptions options, std::unique_ptr<DataFolder> folder, Repair repair)
    : options_(std::move(options)), folder_(std::move(folder)), repair_(std::move(repair)) {}

Database::~Database() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();
  // In table files, damage touches only the graphs that it hits. In the log, it touches all.
  if (failure_.ok()) db_->Flush({}).PermitUncheckedError();
}

absl::Status Database::OpenFiles(bool salvage) {
  rocksdb::Options options = RocksDbOptions(options_, salvage);
  options.create_if_missing = folder_->is_new();
  folder_->SyncLogs();
  rocksdb::DB* db = nullptr;
  RETURN_IF_ERROR(FromRocksDb(rocksdb::DB::Open(options, folder_->database_path(), &db)));
  std::unique_ptr<rocksdb::DB> opened(db);
  // After a salvage, the mark stays too high until the new incarnations are written.
  if (!salvage && db->GetLatestSequenceNumber() < std::max(folder_->ReadMark(), acknowledged_)) {
    return absl::DataLossError("the log ends before writes that were acknowledged");
  }
  db_ = std::move(opened);
  return absl::OkStatus();
}

// RocksDB forgives a torn tail in each of its logs, and the mark can speak for the last one only.
// So nothing is written while there is an older one.
absl::Status Database::RetireOldLogs() { return FromRocksDb(db_->Flush({})); }

absl::Status Database::RequireFormat(int version) {
  if (folder_->Stamp(version).ok()) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kUnavailable,
                      "the server cannot write the file FORMAT of its data folder: {}",
                      std::strerror(errno));
}

void Database::Submit(Write write) {
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back(std::move(write));
  }
  changed_.notify_one();
}

absl::Status Database::SubmitAndWait(absl::AnyInvocable<absl::Status(rocksdb::WriteBatch&)> prepare,
                                     absl::AnyInvocable<void(const absl::Status&)> done) {
  std::promise<absl::Status> promise;
  std::future<absl::Status> outcome = promise.get_future();
  Submit({.prepare = std::move(prepare),
          .done =
              [&done, promise = std::move(promise)](const absl::Status& status) mutable {
                if (done) done(status);
                promise.set_value(status);
              },
          .always_sync = true});
  return outcome.get();
}

bool Database::SpendReserve() {
  if (!absl::IsResourceExhausted(failure())) return false;
  {
    const std::lock_guard lock(mutex_);
    wants_reserve_ = true;
  }
  SubmitAndWait([](rocksdb::WriteBatch&) { return absl::OkStatus(); }).IgnoreError();
  return true;
}

absl::Status Database::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

absl::Status Database::Use(absl::FunctionRef<absl::Status(rocksdb::DB&)> use) const {
  const std::shared_lock lock(db_mutex_);
  return db_ != nullptr ? use(*db_) : failure();
}

void Database::Run() {
  pthread_setname_np(pthread_self(), "commit");
  for (bool closing = false; !closing;) {
    std::unique_lock lock(mutex_);
    const auto has_work = [this] { return !queue_.empty() || closing_; };
    if (due_) {
      changed_.wait_until(lock, *due_, has_work);
    } else {
      changed_.wait(lock, has_work);
    }
    std::vector<Write> writes = std::exchange(queue_, {});
    closing = closing_;
    const bool wants_reserve = std::exchange(wants_reserve_, false);
    lock.unlock();

    if (wants_reserve && absl::IsResourceExhausted(failure())) {
      is_reserve_spent_ = true;
      reserve_->Release();
      Recover(/*at_any_cost=*/true);
    }
    Commit(writes);
    if (!due_ || (*due_ > std::chrono::steady_clock::now() && !closing)) continue;
    if (failure().ok()) {
      rocksdb::WriteBatch nothing;
      WriteOut(nothing, /*sync=*/true).IgnoreError();
    } else {
      Recover(/*at_any_cost=*/false);
    }
  }
}

void Database::Recover(bool at_any_cost) {
  if (const absl::Status status = Reopen(at_any_cost); status.ok()) {
    spdlog::info("the data folder can be written again");
  } else if (absl::IsDataLoss(status)) {
    GiveUp(status);
  } else {
    due_ = std::chrono::steady_clock::now() + kRetryInterval;
  }
}

void Database::Commit(std::vector<Write>& writes) {
  absl::Status status = failure();
  rocksdb::WriteBatch batch;
  bool sync = options_.sync_interval.count() == 0;
  std::vector<absl::Status> refusals(writes.size());
  for (size_t i = 0; i < writes.size() && status.ok(); ++i) {
    refusals[i] = writes[i].prepare(batch);
    sync = sync || writes[i].always_sync;
    if (i + 1 < writes.size()) GiveWay();
  }
  if (status.ok() && batch.Count() > 0 && !WriteOut(batch, sync).ok()) status = failure();
  for (size_t i = 0; i < writes.size(); ++i)
    std::move(writes[i].done)(status.ok() ? refusals[i] : status);
  if (status.ok() && !is_reserve_spent_) reserve_->NoteStored(batch.GetDataSize());
}

absl::Status Database::WriteOut(rocksdb::WriteBatch& batch, bool sync) {
  const uint64_t before = db_->GetLatestSequenceNumber();
  rocksdb::WriteOptions options;
  options.sync = sync;
  absl::Status status =
      FromRocksDb(batch.Count() > 0 ? db_->Write(options, &batch) : db_->SyncWAL());
  if (!status.ok()) {
    Fail(status);
    return status;
  }
  acknowledged_ = db_->GetLatestSequenceNumber();
  if (sync) {
    folder_->WriteMark(before);  // The last write is the tail, which may be torn.
    due_.reset();
  } else if (!due_) {
    due_ = std::chrono::steady_clock::now() + options_.sync_interval;
  }
  return status;
}

void Database::Fail(const absl::Status& cause) {
  spdlog::error("cannot write to the data folder: {}", reach::MessageOf(cause));
  due_ = std::chrono::steady_clock::now() + kRetryInterval;
  const std::lock_guard lock(mutex_);
  failure_ = absl::IsResourceExhausted(cause)
                 ? absl::ResourceExhaustedError(
                       "the server's disk is full; writes resume when it has space")
                 : absl::UnavailableError("the server cannot write to its disk; its log says why");
}

void Database::GiveUp(const absl::Status& cause) {
  spdlog::error("the data folder is damaged, and stays closed: {}", reach::MessageOf(cause));
  folder_->WriteMark(acknowledged_);  // So that the next start does not pass over it.
  due_.reset();
  const std::lock_guard lock(mutex_);
  failure_ = absl::UnavailableError("the server's data folder is damaged; its log says how");
}

// The open database still serves reads, so it is not given up before the disk is seen to work, and
// to have room for the table that the logs will become.
absl::Status Database::Probe() {
  rocksdb::Env* env = RocksDbOptions(options_, /*salvage=*/false).env;
  const std::string probe = options_.folder + "/PROBE";
  const rocksdb::Status probed = rocksdb::WriteStringToFile(
      env, std::string(kProbeBytes + folder_->LogBytes(), 'x'), probe, true);
  env->DeleteFile(probe).PermitUncheckedError();
  return probed.ok() ? absl::OkStatus() : absl::UnavailableError(probed.ToString());
}

absl::Status Database::Reopen(bool at_any_cost) {
  if (!at_any_cost) RETURN_IF_ERROR(Probe());

  std::unique_lock db_lock(db_mutex_, std::try_to_lock);
  if (!db_lock && at_any_cost) db_lock.lock();
  if (!db_lock) return absl::UnavailableError("in use");
  db_.reset();
  RETURN_IF_ERROR(OpenFiles(/*salvage=*/false));
  RETURN_IF_ERROR(RetireOldLogs());
  rocksdb::WriteBatch batch;
  repair_(batch);
  RETURN_IF_ERROR(WriteOut(batch, /*sync=*/true));
  const std::lock_guard lock(mutex_);
  failure_ = absl::OkStatus();
  return absl::OkStatus();
}

}  // namespace reachd
