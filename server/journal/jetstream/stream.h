#ifndef SERVER_JOURNAL_JETSTREAM_STREAM_H_
#define SERVER_JOURNAL_JETSTREAM_STREAM_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/journal/jetstream/holes.h"
#include "server/journal/jetstream/nats.h"

namespace reachd {

// Is told why an attempt has failed, and says whether to make another.
using KeepTrying = std::function<bool(const absl::Status&)>;

// A JetStream stream: replicated messages, numbered from 1.
//
// Thread-safe, and cheap to copy. Every call blocks. UNAVAILABLE may pass; NOT_FOUND says that
// there is no such stream.
class Stream {
 public:
  // What an append may hold; the rest of a message is for its headers.
  static constexpr size_t kMostBytes = Nats::kMessageBytes - 1024;

  // While JetStream recovers, it may deny a stream or a message for a moment.
  static constexpr std::chrono::seconds kDamageIsCertainAfter{5};

  static constexpr const char* kCatalogKey = "catalog";

  struct State {
    uint64_t first = 0;
    uint64_t last = 0;
    uint64_t bytes = 0;
    Holes holes;
    bool is_solitary = false;  // It has one replica, so this is the truth and cannot be behind.
    std::string title;
    int64_t created_ns = 0;
    std::string leader;
    std::string absentee;  // A NATS server that should have a replica, and is not heard from.
  };

  // `key` tells it from the other streams of the cluster.
  Stream(Nats& nats, const std::string& key);

  // Of all streams of the cluster.
  static absl::StatusOr<std::vector<std::string>> Keys(Nats& nats);

  // Both may be repeated. Where streams have a limit, this one's is `enough_bytes` at most.
  // OUT_OF_RANGE says that there are too few NATS servers for it.
  absl::Status Create(const std::string& title, uint64_t enough_bytes = INT64_MAX) const;
  absl::Status Delete() const;

  absl::Status AddToTitle(std::string_view text) const;

  // Asks the replicas to elect another leader, and does not wait for them.
  void DeposeLeader() const;

  // As the stream's leader sees it. One that has been deposed may be behind.
  absl::StatusOr<State> Measure() const;

  // How it is known that an append has been stored.
  enum class Evidence : uint8_t { kAcknowledged, kFoundLater };

  // Stores `bytes` as message `after` + 1, or else says ABORTED: then another has that number. No
  // two callers may ever pass the same bytes. RESOURCE_EXHAUSTED says that there is no room, and
  // may leave a hole. After any other error the outcome is unknown.
  absl::StatusOr<Evidence> Append(uint64_t after, const std::string& bytes, bool landmark,
                                  const KeepTrying& keep_trying) const;

  // Stores `bytes` in any place; and stores nothing, but fails as a message would if NATS is full.
  absl::Status Pad(const std::string& bytes) const {
    return Send(std::nullopt, bytes, false).status;
  }
  absl::Status Probe() const;

  // The last message that was appended as a landmark.
  absl::StatusOr<std::optional<std::string>> LastLandmark() const;

  // Messages in a row from `first` on: at least one, and none after `last`. OUT_OF_RANGE if one
  // has been trimmed, and DATA_LOSS if it is missing otherwise. They may be from any replica.
  absl::StatusOr<std::vector<std::string>> Fetch(uint64_t first, uint64_t last) const;
  absl::StatusOr<std::string> FetchFromLeader(uint64_t sequence) const;

  // The message as several replicas, picked by chance, have it.
  std::vector<std::optional<std::string>> Poll(uint64_t sequence) const;

  // Deletes the messages before `sequence`.
  absl::Status Trim(uint64_t sequence, const std::function<bool()>& go_on) const;

  const std::string& name() const { return name_; }
  Space& space() const { return nats_->space(); }

 private:
  struct Receipt {
    absl::Status status;
    jsErrCode code{};
    uint64_t sequence = 0;  // Of the message, or the one that NATS says should have been expected.
  };

  Receipt Send(std::optional<uint64_t> expected, const std::string& bytes, bool landmark) const;
  void NoteSilence(MuteLeaders::Clock::time_point sent) const;
  absl::Status PublishOnce(uint64_t after, const std::string& bytes, bool landmark) const;
  absl::Status Publish(uint64_t after, const std::string& bytes, bool landmark) const;
  absl::StatusOr<bool> PrepareForRefusal(uint64_t sequence, size_t bytes) const;

  // For the number that a message of the caller's would have had, if it may have been refused.
  void AccountFor(uint64_t sequence) const;
  absl::Status NoteIfHole(uint64_t sequence) const;
  absl::Status ChangeHoles(const std::function<void(Holes&)>& change) const;
  absl::Status ChangeDescription(const std::function<std::string(std::string_view)>& change) const;
  absl::StatusOr<State> ReadState() const;

  std::vector<std::optional<std::string>> FetchFromReplicas(uint64_t first, uint64_t last) const;
  Nats::Request DirectGet(uint64_t sequence) const;

  Nats* nats_;
  std::string name_;
  bool is_catalog_;
  std::string subjects_;  // Their common start.
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_STREAM_H_
