#include "server/journal/rocksdb/data_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/errors.h"
#include "base/files.h"
#include "server/journal/journal.h"

namespace reachd {
namespace {

absl::Status CannotUse(const std::filesystem::path& path) {
  return reach::Error(absl::ErrnoToStatusCode(errno),
                      "cannot use {}: {}; choose another folder with --data-dir", path.string(),
                      std::strerror(errno));
}

}  // namespace

absl::StatusOr<std::unique_ptr<DataFolder>> DataFolder::Open(const std::string& path) {
  std::unique_ptr<DataFolder> folder(new DataFolder(path));
  std::error_code error;
  if (std::filesystem::create_directories(path, error)) chmod(path.c_str(), S_IRWXU);
  errno = error.value();
  if (!error) folder->folder_ = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder->folder_ < 0) return CannotUse(path);
  if (flock(folder->folder_, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return CannotUse(path);
    return reach::Error(
        absl::StatusCode::kFailedPrecondition,
        "another reachd holds {}; stop it, or choose another folder with --data-dir", path);
  }
  RETURN_IF_ERROR(folder->CheckFormat());
  folder->mark_ =
      openat(folder->folder_, "SYNCED", O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (folder->mark_ < 0) return CannotUse(folder->path_ / "SYNCED");
  return folder;
}

DataFolder::~DataFolder() {
  if (mark_ >= 0) close(mark_);
  if (folder_ >= 0) close(folder_);
}

absl::Status DataFolder::CheckFormat() {
  const std::filesystem::path path = path_ / "FORMAT";
  std::ifstream file(path);
  if (!file) return errno == ENOENT ? absl::OkStatus() : CannotUse(path);
  std::string program;
  if (!(file >> program >> version_) || program != "reachd" || version_ < kFirstFormat) {
    return reach::Error(absl::StatusCode::kDataLoss, "{} is damaged, or not reachd's",
                        path.string());
  }
  if (version_ <= kNewestFormat) return absl::OkStatus();
  return reach::Error(
      absl::StatusCode::kFailedPrecondition,
      "{} has format version {}, but this reachd reads only up to {}; use a newer one",
      path_.string(), version_, kNewestFormat);
}

absl::Status DataFolder::Stamp(int version) {
  if (version <= version_) return absl::OkStatus();
  const std::filesystem::path draft = path_ / "FORMAT.new";
  if (!(std::ofstream(draft) << "reachd " << version << std::endl) || !reach::SyncPath(draft) ||
      std::rename(draft.c_str(), (path_ / "FORMAT").c_str()) != 0 || fsync(folder_) != 0) {
    return CannotUse(draft);
  }
  reach::SyncPath(path_ / "..");  // The parent need not be ours to read.
  version_ = version;
  return absl::OkStatus();
}

std::vector<std::filesystem::path> DataFolder::Logs() const {
  std::vector<std::filesystem::path> logs;
  std::error_code no_database;
  for (const auto& file : std::filesystem::directory_iterator(database_path(), no_database)) {
    if (file.path().extension() == ".log") logs.push_back(file.path());
  }
  return logs;
}

void DataFolder::SyncLogs() const { std::ranges::for_each(Logs(), reach::SyncPath); }

uint64_t DataFolder::LogBytes() const {
  uint64_t bytes = 0;
  for (const std::filesystem::path& log : Logs()) {
    std::error_code gone;
    if (const uint64_t size = std::filesystem::file_size(log, gone); !gone) bytes += size;
  }
  return bytes;
}

// The number stands twice, so that a half-written or damaged mark is not believed.
uint64_t DataFolder::ReadMark() const {
  uint64_t first = 0;
  uint64_t second = 0;
  std::ifstream(path_ / "SYNCED") >> first >> second;
  return first == second ? first : 0;
}

void DataFolder::WriteMark(uint64_t sequence) const {
  const std::string text = fmt::format("{0:020} {0:020}\n", sequence);
  [[maybe_unused]] const ssize_t written = pwrite(mark_, text.data(), text.size(), 0);
}

}  // namespace reachd
