#include "client/formats/read_ahead.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "base/errors.h"

namespace reach {
namespace {

class ReadingAhead final : public ByteSource {
 public:
  explicit ReadingAhead(ByteSource& source) : source_(source) {}

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    if (taken_ == current_.size()) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [this] { return !chunks_.empty() || end_; });
      if (chunks_.empty()) return end_->ok() ? absl::StatusOr<size_t>(0) : *end_;
      current_ = std::move(chunks_.front());
      chunks_.pop_front();
      taken_ = 0;
      changed_.notify_all();
    }
    const size_t count = current_.copy(buffer.data(), buffer.size(), taken_);
    taken_ += count;
    return count;
  }

 private:
  static constexpr size_t kChunkBytes = size_t{256} << 10;
  static constexpr size_t kMostChunks = 8;

  void Run(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      std::string chunk(kChunkBytes, '\0');
      const absl::StatusOr<size_t> count = source_.Read(chunk);
      chunk.resize(count.value_or(0));
      std::unique_lock lock(mutex_);
      changed_.notify_all();
      if (chunk.empty()) {
        end_ = count.status();
        return;
      }
      chunks_.push_back(std::move(chunk));
      changed_.wait(lock, stop, [this] { return chunks_.size() < kMostChunks; });
    }
  }

  ByteSource& source_;
  std::string current_;
  size_t taken_ = 0;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::string> chunks_;
  std::optional<absl::Status> end_;
  std::jthread thread_{[this](const std::stop_token& stop) { Run(stop); }};
};

}  // namespace

std::unique_ptr<ByteSource> ReadAhead(ByteSource& source) {
  return std::make_unique<ReadingAhead>(source);
}

}  // namespace reach
