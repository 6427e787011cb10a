#include "client/formats/input_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reach {
namespace {

// A writer that is merely between two writes has not paused. But input that keeps trickling in must
// not hold answers back for long either.
constexpr int kPauseMs = 1;
constexpr std::chrono::milliseconds kLongestHold{20};

absl::Status CannotRead(const std::string& name, int error) {
  return Error(absl::ErrnoToStatusCode(error), "cannot read {}: {}", name, std::strerror(error));
}

}  // namespace

absl::StatusOr<std::unique_ptr<InputFile>> InputFile::Open(const std::string& path) {
  std::string name = path == "-" ? "(standard input)" : path;
  if (HasControlCharacter(name) || !IsUtf8(name)) name = Escaped(name);
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat info {};
  if (descriptor < 0 || fstat(descriptor, &info) != 0) return CannotRead(name, errno);
  auto file = std::make_unique<InputFile>(
      descriptor, name,
      S_ISREG(info.st_mode) ? std::optional<uint64_t>(info.st_size) : std::nullopt);
  if (S_ISDIR(info.st_mode)) return CannotRead(name, EISDIR);
  return file;
}

InputFile::InputFile(int descriptor, std::string name, std::optional<uint64_t> size)
    : descriptor_(descriptor),
      interruption_(eventfd(0, EFD_CLOEXEC)),
      name_(std::move(name)),
      size_(size) {}

InputFile::~InputFile() {
  close(descriptor_);
  close(interruption_);
}

absl::StatusOr<size_t> InputFile::Read(std::span<char> buffer) {
  while (true) {
    if (!size_) RETURN_IF_ERROR(AwaitInput());
    const ssize_t count = read(descriptor_, buffer.data(), buffer.size());
    if (count >= 0) {
      position_ += count;
      return count;
    }
    if (errno != EINTR && errno != EAGAIN) return CannotRead(name_, errno);
  }
}

absl::Status InputFile::AwaitInput() {
  std::array<pollfd, 2> watched = {{{descriptor_, POLLIN, 0}, {interruption_, POLLIN, 0}}};
  const bool ready = poll(watched.data(), watched.size(), 0) > 0;
  const auto now = std::chrono::steady_clock::now();
  const bool overdue = now - last_pause_ > kLongestHold;
  if (!ready && (overdue || poll(watched.data(), watched.size(), kPauseMs) <= 0)) {
    last_pause_ = now;
    if (on_pause_) RETURN_IF_ERROR(on_pause_());
    while (poll(watched.data(), watched.size(), -1) < 0 && errno == EINTR) {
    }
  }
  return watched[1].revents != 0 ? absl::CancelledError("interrupted") : absl::OkStatus();
}

bool InputFile::IsPaused() {
  constexpr int kMomentMs = 100;
  if (is_regular() || !on_pause_) return false;
  // Input that keeps trickling in has its pauses too.
  const auto now = std::chrono::steady_clock::now();
  const bool patient =
      now - first_asked_.emplace(first_asked_.value_or(now)) < std::chrono::seconds(1);
  pollfd watched = {descriptor_, POLLIN, 0};
  return poll(&watched, 1, patient ? kMomentMs : kPauseMs) == 0;
}

absl::Status InputFile::Rewind() {
  const auto back = -static_cast<off_t>(position_.exchange(0));
  return lseek(descriptor_, back, SEEK_CUR) < 0 ? CannotRead(name_, errno) : absl::OkStatus();
}

void InputFile::Interrupt() const { eventfd_write(interruption_, 1); }

std::optional<double> InputFile::ShareRead() const {
  if (!size_ || *size_ == 0) return std::nullopt;
  return std::min(1.0, static_cast<double>(position_) / static_cast<double>(*size_));
}

}  // namespace reach
