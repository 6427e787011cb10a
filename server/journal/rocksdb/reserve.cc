#include "server/journal/rocksdb/reserve.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

namespace reachd {
namespace {

// The most is for the logs, which become a table, and for a table that is written anew.
constexpr uint64_t kLeastReserve = uint64_t{4} << 20;
constexpr uint64_t kMostReserve = uint64_t{160} << 20;
constexpr uint64_t kReserveStep = uint64_t{1} << 20;

struct Usage {
  uint64_t all = 0;
  uint64_t logs = 0;
};

Usage UsageOf(const std::string& folder) {
  Usage usage;
  std::error_code error;
  for (const auto& file : std::filesystem::directory_iterator(folder, error)) {
    const uint64_t size = file.file_size(error);
    usage.all += error ? 0 : size;
    usage.logs += error || file.path().extension() != ".log" ? 0 : size;
  }
  return usage;
}

}  // namespace

Reserve::Reserve(const std::string& folder)
    : folder_(folder),
      file_(open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, S_IRUSR | S_IWUSR)),
      unseen_(kReserveStep) {}

Reserve::~Reserve() {
  if (file_ >= 0) close(file_);
}

void Reserve::NoteStored(uint64_t bytes) {
  unseen_ += bytes;
  struct statvfs disk {};
  if (unseen_ < kReserveStep || held_ == kMostReserve || fstatvfs(file_, &disk) != 0) return;
  unseen_ = 0;
  const Usage usage = UsageOf(folder_);
  const uint64_t free = disk.f_bavail * disk.f_frsize;
  const uint64_t size = std::min({kLeastReserve + usage.all, kMostReserve, held_ + free / 2,
                                  (held_ + free + usage.logs) / 5 * 3});
  if (size <= held_) return;
  // The size stays 0, since a limit on the size of files is not meant for this one.
  if (fallocate(file_, FALLOC_FL_KEEP_SIZE, static_cast<off_t>(held_),
                static_cast<off_t>(size - held_)) == 0) {
    held_ = size;
  }
}

void Reserve::Release() {
  if (file_ < 0 || held_ == 0) return;
  fallocate(file_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, kMostReserve);
  unseen_ = kReserveStep;
  if (ftruncate(file_, 0) == 0) held_ = 0;
  fsync(file_);  // Some file systems give freed blocks out only after that.
}

}  // namespace reachd
