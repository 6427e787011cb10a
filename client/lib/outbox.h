#ifndef CLIENT_LIB_OUTBOX_H_
#define CLIENT_LIB_OUTBOX_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"

namespace reach {

// A producer's batches from Send() to their results: what may be written next, under which number,
// and what has to be written again on a new call. Not thread-safe.
//
// A batch that only asks is answered anew when it is sent again, so no update may follow it before
// it has been answered. To save that wait, such batches ride in front of the next update, in its
// message, where the server remembers their answers.
class Outbox {
 public:
  struct Message {
    // All of it as one batch. `scratch` is used if there are riders.
    const Batch& Whole(Batch& scratch) const;

    // Each rider and then `last`, and their results.
    const Batch& batch(size_t i) const { return i < riders.size() ? riders[i] : last; }
    absl::StatusOr<std::vector<BatchResult>> Split(BatchResult whole) const;

    std::vector<Batch> riders;
    Batch last;
    bool updates = false;
  };

  // `revision` is one that the graph has had. Call it first, and only when nothing is in doubt.
  void BeginAsNewProducer(uint64_t revision);

  // After a refusal: whether the refused message had riders. Then each batch goes alone from now
  // on, so that those before the one at fault are answered.
  bool StopRiding();

  // Makes all that is unanswered due again.
  void BeginCall() { written_ = 0; }

  bool empty() const { return batches_ == 0; }
  bool is_full() const { return batches_ >= kMostBatches || bytes_ >= kMostBytes; }
  bool is_half_empty() const { return batches_ <= kMostBatches / 2 && bytes_ < kMostBytes; }
  void Add(Batch batch);

  // Says that no more batches come, so that none waits for one to ride with.
  void Close() { closed_ = true; }
  bool is_all_written() const { return closed_ && waiting_.empty() && written_ == sent_.size(); }

  bool CanWrite() const { return written_ < sent_.size() || NextMessageSize() > 0; }
  std::shared_ptr<const Message> Write();

  // Like CanWrite(), and makes a yes final.
  bool PrepareNext();

  // The message that the next result is for; null if there is none.
  std::shared_ptr<const Message> oldest_written() const {
    return written_ > 0 ? sent_.front() : nullptr;
  }
  void DropOldest();

 private:
  // The server remembers the results of no more messages.
  static constexpr size_t kMostInFlight = 64;
  static constexpr size_t kMostBatches = 256;
  static constexpr size_t kMostBytes = size_t{8} << 20;

  size_t NextMessageSize() const;  // In batches; 0 if it has to wait.
  void TakeBackAll();

  std::deque<Batch> waiting_;
  std::deque<std::shared_ptr<const Message>> sent_;
  size_t written_ = 0;  // How many of `sent_` have gone out on this call.
  size_t batches_ = 0;  // In both.
  size_t bytes_ = 0;
  // From when the most are in flight until half are left, so that small messages go out in bursts
  // that share a system call.
  bool paused_ = false;
  bool closed_ = false;
  bool rides_ = true;

  std::string producer_id_;
  uint64_t last_sequence_ = 0;
  uint64_t first_revision_ = 0;  // From before the first batch under that id.
};

}  // namespace reach

#endif  // CLIENT_LIB_OUTBOX_H_
