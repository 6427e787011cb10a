#ifndef TESTS_UNIT_FAULTY_DISK_H_
#define TESTS_UNIT_FAULTY_DISK_H_

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <atomic>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

namespace reachd {

// A file system for RocksDB that fails on command, and can forget what was not synced.
class FaultyDisk final : public rocksdb::FileSystemWrapper {
 public:
  enum class Fault { kNone, kFull, kSyncFails, kPowerOff };

  FaultyDisk() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "FaultyDisk"; }

  void Set(Fault fault) { fault_ = fault; }

  // After kPowerOff, with the database closed: cuts each file back to what was synced, plus the
  // share `kept` of the rest.
  void PowerOn(double kept) {
    const std::lock_guard lock(mutex_);
    for (const auto& [path, synced] : std::exchange(synced_, {})) {
      std::error_code gone;
      const uint64_t size = std::filesystem::file_size(path, gone);
      if (gone || size <= synced) continue;
      std::filesystem::resize_file(
          path, synced + static_cast<uint64_t>(kept * static_cast<double>(size - synced)));
    }
    fault_ = Fault::kNone;
  }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    if (fault_ == Fault::kPowerOff) return Off();
    rocksdb::IOStatus status = target()->NewWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    *file = std::make_unique<File>(std::move(*file), *this, path);
    NoteSynced(path, 0);
    return status;
  }

  rocksdb::IOStatus RenameFile(const std::string& from, const std::string& to,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override {
    return fault_ == Fault::kPowerOff ? Off() : target()->RenameFile(from, to, options, debug);
  }

  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override {
    return fault_ == Fault::kPowerOff ? Off() : target()->DeleteFile(path, options, debug);
  }

 private:
  class File final : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    File(std::unique_ptr<rocksdb::FSWritableFile> file, FaultyDisk& disk, std::string path)
        : FSWritableFileOwnerWrapper(std::move(file)), disk_(disk), path_(std::move(path)) {}

    rocksdb::IOStatus Append(const rocksdb::Slice& data, const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override {
      if (disk_.fault_ == Fault::kPowerOff) return Off();
      const bool full = disk_.fault_ == Fault::kFull;
      const rocksdb::Slice fitting(data.data(), full ? data.size() / 2 : data.size());
      size_ += fitting.size();
      rocksdb::IOStatus status = target()->Append(fitting, options, debug);
      return full ? rocksdb::IOStatus::NoSpace("the disk is full") : status;
    }
    rocksdb::IOStatus Append(const rocksdb::Slice& data, const rocksdb::IOOptions& options,
                             const rocksdb::DataVerificationInfo& /*info*/,
                             rocksdb::IODebugContext* debug) override {
      return Append(data, options, debug);
    }

    // Only this class's own account decides what survives, so the real file need not be synced.
    rocksdb::IOStatus Sync(const rocksdb::IOOptions& /*options*/,
                           rocksdb::IODebugContext* /*debug*/) override {
      if (disk_.fault_ == Fault::kPowerOff || disk_.fault_ == Fault::kSyncFails) return Off();
      disk_.NoteSynced(path_, size_);
      return rocksdb::IOStatus::OK();
    }
    rocksdb::IOStatus Fsync(const rocksdb::IOOptions& options,
                            rocksdb::IODebugContext* debug) override {
      return Sync(options, debug);
    }

   private:
    FaultyDisk& disk_;
    const std::string path_;
    std::atomic<uint64_t> size_ = 0;
  };

  static rocksdb::IOStatus Off() { return rocksdb::IOStatus::IOError("injected"); }

  void NoteSynced(const std::string& path, uint64_t size) {
    const std::lock_guard lock(mutex_);
    synced_[path] = size;
  }

  std::atomic<Fault> fault_ = Fault::kNone;
  std::mutex mutex_;
  std::map<std::string, uint64_t> synced_;
};

}  // namespace reachd

#endif  // TESTS_UNIT_FAULTY_DISK_H_
