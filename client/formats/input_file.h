#ifndef CLIENT_FORMATS_INPUT_FILE_H_
#define CLIENT_FORMATS_INPUT_FILE_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "client/formats/byte_source.h"

namespace reach {

// A file, a pipe or a terminal. For one thread, except Interrupt() and ShareRead().
class InputFile final : public ByteSource {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<InputFile>> Open(const std::string& path);

  // Takes over `descriptor`.
  InputFile(int descriptor, std::string name, std::optional<uint64_t> size);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile() override;

  absl::StatusOr<size_t> Read(std::span<char> buffer) override;

  // Never without OnPause(): a reader that has nothing to do in a pause may as well wait.
  bool IsPaused() override;
  bool MayWait() const override { return !is_regular(); }

  // `handler` runs whenever a read is about to wait for input. Its error is that of the read.
  void OnPause(std::function<absl::Status()> handler) { on_pause_ = std::move(handler); }

  // Starts a regular file again from where it was opened.
  absl::Status Rewind();

  // Makes waiting reads, now and later, fail with CANCELLED.
  void Interrupt() const;

  // Fit to print.
  const std::string& name() const { return name_; }

  bool is_regular() const { return size_.has_value(); }

  // Between 0 and 1; unknown for a pipe.
  std::optional<double> ShareRead() const;

 private:
  absl::Status AwaitInput();

  const int descriptor_;
  const int interruption_;
  const std::string name_;
  const std::optional<uint64_t> size_;
  std::atomic<uint64_t> position_ = 0;
  std::chrono::steady_clock::time_point last_pause_;
  std::optional<std::chrono::steady_clock::time_point> first_asked_;  // For IsPaused().
  std::function<absl::Status()> on_pause_;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_INPUT_FILE_H_
