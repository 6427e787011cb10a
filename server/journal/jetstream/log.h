#ifndef SERVER_JOURNAL_JETSTREAM_LOG_H_
#define SERVER_JOURNAL_JETSTREAM_LOG_H_

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "reach/storage/v1/cluster.pb.h"
#include "server/journal/jetstream/stream.h"
#include "server/journal/records.h"

namespace reachd {

// One server's place in a stream of record groups, from which it reads on or appends.
//
// An append is fenced: it succeeds only if this server has seen every message before it. There is
// never more than one under way. With several, a fenced writer's second message could meet the very
// sequence that its rival's first has made, and be stored.
//
// For one thread at a time. Every call blocks, and fails as those of Stream do.
class Log {
 public:
  static constexpr uint32_t kFormat = 1;
  // A larger group takes several messages.
  static constexpr size_t kGroupBytes = Stream::kMostBytes - 64;

  using Visitor = std::function<absl::Status(stored::Group&)>;

  explicit Log(Stream stream);

  // Moves to the start of the latest whole snapshot, or of the stream if there is none.
  absl::Status SeekSnapshot();

  // Visits the groups up to message `last`. After OUT_OF_RANGE, this place is not in the stream any
  // more, and only SeekSnapshot() helps.
  absl::Status ReadUpTo(uint64_t last, const Visitor& visit);
  absl::Status ReadToEnd(const Visitor& visit);

  // ABORTED if another server wrote first. A `snapshot_start` says that the group completes the
  // snapshot which starts at that message.
  absl::Status Append(const stored::Group& group, const KeepTrying& keep_trying,
                      uint64_t snapshot_start = 0);

  // The last message that was read or appended.
  uint64_t position() const { return position_; }

  // Of the latest snapshot up to here.
  uint64_t snapshot_start() const { return snapshot_start_; }
  uint64_t messages_since_snapshot() const { return position_ - snapshot_end_; }

  const Stream& stream() const { return stream_; }

 private:
  absl::StatusOr<stored::Segment> Parse(const std::string& message) const;
  absl::Status Read(const std::string& message, const Visitor& visit);
  void MovePast(const stored::Segment& segment);

  const Stream stream_;
  uint64_t writer_;
  uint64_t position_ = 0;
  uint64_t last_writer_ = 0;  // Zero before the first message that is read.
  uint64_t snapshot_start_ = 0;
  uint64_t snapshot_end_ = 0;
  bool awaits_snapshot_end_ = false;
  std::string parts_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_LOG_H_
