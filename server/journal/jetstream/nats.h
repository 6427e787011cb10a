#ifndef SERVER_JOURNAL_JETSTREAM_NATS_H_
#define SERVER_JOURNAL_JETSTREAM_NATS_H_

#include <nats/nats.h>

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/journal/jetstream/mute_leaders.h"
#include "server/journal/jetstream/options.h"
#include "server/journal/jetstream/quota.h"
#include "server/journal/jetstream/space.h"

namespace reachd {

// Owns an object of nats.c.
template <typename T, void (*kDestroy)(T*)>
using NatsPtr = std::unique_ptr<T, std::integral_constant<decltype(kDestroy), kDestroy>>;

// One connection to a NATS cluster, which mends itself. Thread-safe.
class Nats {
 public:
  // How long any one request waits for its answer.
  static constexpr std::chrono::milliseconds kTimeout{2000};
  // The default of NATS's max_payload, which is the least that will do.
  static constexpr int64_t kMessageBytes = 1 << 20;

  struct Message {
    std::string_view subject;
    std::string_view reply_to;
    std::string_view data;
    bool is_error = false;  // NATS itself says that nobody listens, or that it has no such message.
  };
  // All handlers run on one thread, and must be quick.
  using Handler = std::function<void(const Message&)>;
  // The handler runs while this lives, which must not be longer than the connection.
  using Subscription = std::shared_ptr<void>;

  struct Request {
    std::string subject;
    std::string data;
  };

  // UNAVAILABLE if no server answers. Other errors need a change of the settings.
  static absl::StatusOr<std::unique_ptr<Nats>> Connect(const NatsOptions& options,
                                                       const std::string& client_name);

  absl::StatusOr<Subscription> Subscribe(const std::string& subject, Handler handler);

  // At most once, and not at all while the connection is down.
  void Publish(const std::string& subject, std::string_view data, const char* reply_to = nullptr);

  // Sends all at once, and blocks for their answers. One that fails or is late has none. While
  // other answers keep arriving, the connection is merely busy, so `patience` stretches up to
  // kTimeout.
  std::vector<std::optional<std::string>> AskAll(const std::vector<Request>& requests,
                                                 std::chrono::milliseconds patience = kTimeout);

  // Whether NATS says, in time, that nobody listens on the subject. Whoever does must answer an
  // empty request. Blocks.
  bool IsDeserted(const std::string& subject, std::chrono::milliseconds patience);

  // An error while the connection is down.
  absl::Status CheckConnected() const;
  // An error once nats.c has given up for good, as it does when it is refused again and again.
  absl::Status CheckOpen() const;

  jsCtx* jetstream() const { return jetstream_.get(); }
  Space& space() { return space_; }
  AccountQuota& quota() { return quota_; }
  MuteLeaders& mute_leaders() { return mute_leaders_; }
  const NatsOptions& options() const { return options_; }

 private:
  struct Inquiry {
    std::vector<std::optional<std::string>> answers;
    size_t awaited = 0;
    std::condition_variable complete;
  };

  explicit Nats(NatsOptions options) : options_(std::move(options)) {}
  absl::Status Open(const std::string& client_name);
  void OnAnswer(const Message& message);

  const NatsOptions options_;
  Space space_;
  AccountQuota quota_;
  MuteLeaders mute_leaders_;
  NatsPtr<natsConnection, natsConnection_Destroy> connection_;
  NatsPtr<jsCtx, jsCtx_Destroy> jetstream_;

  std::mutex mutex_;
  uint64_t requests_sent_ = 0;
  uint64_t answers_received_ = 0;
  std::map<uint64_t, Inquiry*> inquiries_;  // By the number of their first request.
  std::string inbox_;
  Subscription answers_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_NATS_H_
