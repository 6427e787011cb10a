#ifndef SERVER_JOURNAL_JETSTREAM_LOG_H_
#define SERVER_JOURNAL_JETSTREAM_LOG_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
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
// A NATS 2.9.10 leader that fails with a message uncommitted may keep it for good, in place of the
// one that the other replicas have under that number. So a message counts only if the next one
// names its writer. For the last one, the owner's word or the leader's is taken.
//
// A replica may also stay behind for good, after a crash or when its store has been full, and yet
// be elected. A leader that is found to lack an acknowledged message is made to step down.
//
// For one thread at a time. Every call blocks, and fails as those of Stream do.
class Log {
 public:
  // A larger group takes several messages.
  static constexpr size_t kGroupBytes = Stream::kMostBytes - 64;

  using Visitor = std::function<absl::Status(stored::Group&)>;

  // A message that is known to be in the stream.
  struct Tip {
    uint64_t sequence = 0;
    uint64_t writer = 0;  // Zero if it is not known.
  };

  explicit Log(Stream stream, bool is_solitary = false);

  // Moves to the start of the latest whole snapshot, or of the stream if there is none.
  absl::Status SeekSnapshot();

  // Visits the groups up to message `last`. After OUT_OF_RANGE, this place is not in the stream any
  // more, and only SeekSnapshot() helps.
  absl::Status ReadUpTo(Tip last, const Visitor& visit);
  absl::Status ReadToEnd(const Visitor& visit);

  // At the end of the stream: fails if other replicas go on by two messages or more. One may have
  // been refused, but a second is sent only after the first has been acknowledged.
  absl::Status CheckEnd();

  // ABORTED if another server wrote first. A `snapshot_start` says that the group completes the
  // snapshot which starts at that message.
  absl::Status Append(const stored::Group& group, const KeepTrying& keep_trying,
                      uint64_t snapshot_start = 0);

  // Whether the stream had one replica when it was last measured.
  bool is_solitary() const { return is_solitary_; }

  // For such a stream: proves, as an append would, that no other server has written. ABORTED if
  // not.
  absl::Status Confirm();

  // The last message that was read or appended, or the end of the hole after it.
  uint64_t position() const { return position_; }
  Tip tip() const { return {position_, last_writer_}; }

  // Whether a whole group has been read or appended since the last seek.
  bool has_group() const { return has_group_; }

  // Whether the last append was never acknowledged, but found in the stream. Another append that
  // succeeds makes it as good as any.
  bool is_unproven() const { return is_unproven_; }

  // Of the latest snapshot up to here.
  uint64_t snapshot_start() const { return snapshot_start_; }
  uint64_t messages_since_snapshot() const { return position_ - snapshot_end_; }

  uint64_t empty_messages_since_snapshot() const { return empty_messages_; }

  const Stream& stream() const { return stream_; }

 private:
  absl::StatusOr<stored::Segment> Parse(const std::string& message) const;
  absl::StatusOr<Stream::State> Measure();
  absl::Status CheckTip() const;
  std::vector<stored::Segment> Poll(uint64_t sequence) const;
  absl::Status PassOverLeader(const Stream::State& state);
  void SkipHoles();
  absl::StatusOr<std::vector<std::string>> FetchFrom(uint64_t first, Tip last) const;
  absl::StatusOr<stored::Segment> FindNextBy(uint64_t writer) const;
  absl::Status Read(stored::Segment segment, uint64_t writer, const Visitor& visit);
  void MovePast(const stored::Segment& segment, bool is_empty);

  Stream stream_;
  uint64_t writer_;
  uint64_t position_ = 0;
  uint64_t acknowledged_ = 0;  // The last append of its own. No seek forgets it.
  std::optional<uint64_t> leader_stuck_at_;
  std::chrono::steady_clock::time_point leader_stuck_since_;
  uint64_t last_writer_ = 0;  // Zero before the first message that is read.
  uint64_t snapshot_start_ = 0;
  uint64_t snapshot_end_ = 0;
  bool awaits_snapshot_end_ = false;
  bool is_unproven_ = false;
  uint64_t empty_messages_ = 0;
  int64_t created_ns_ = 0;
  Holes holes_;
  bool is_after_hole_ = false;
  bool has_group_ = false;
  bool is_solitary_;
  std::string parts_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_LOG_H_
