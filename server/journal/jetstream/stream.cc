#include "server/journal/jetstream/stream.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <semaphore>
#include <thread>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/errors.h"

namespace reachd {
namespace {

using absl::StatusCode;
using std::chrono::milliseconds;

// NATS drops a client for which 64 MiB are waiting. A leader's answers are a third larger.
constexpr uint64_t kMessagesInAFetch = 12;
constexpr int kFetchesAtOnce = 3;
constexpr int kLeaderFetchesAtOnce = 16;

// A replica that has frozen goes on being asked for minutes, until NATS gives up its route. So
// after any silence, only leaders are asked for a while.
constexpr milliseconds kReplicaTimeout{300};
constexpr std::chrono::seconds kAvoidReplicasFor{20};

constexpr uint64_t kDeletionsAtOnce = 64;
constexpr milliseconds kLongestPause{200};

// A new stream answers once its replicas have elected a leader.
constexpr milliseconds kCreationTimeout{3'000};

absl::Status JetStreamFailure(natsStatus status, jsErrCode code) {
  if (status == NATS_OK) return absl::OkStatus();
  if (code == JSStreamNotFoundErr) return absl::NotFoundError("its stream is missing");
  if (code == JSStreamWrongLastSequenceErr) return absl::AbortedError("another server wrote first");
  if (status == NATS_TIMEOUT || status == NATS_NO_RESPONDERS) {
    return absl::UnavailableError("JetStream does not answer: it has no quorum, or is turned off");
  }
  return NatsFailure(status);
}

std::string TakeData(natsMsg* raw) {
  const NatsPtr<natsMsg, natsMsg_Destroy> message(raw);
  return {natsMsg_GetData(raw), static_cast<size_t>(natsMsg_GetDataLength(raw))};
}

}  // namespace

Stream::Stream(Nats& nats, const std::string& key)
    : nats_(&nats),
      name_(fmt::format("{}_{}", nats.options().cluster, key)),
      subjects_(fmt::format("{}.log.{}.", nats.options().cluster, key)) {}

absl::Status Stream::Create(const std::string& description) const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  const std::string all_subjects = subjects_ + "*";
  std::array subjects = {all_subjects.c_str()};
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = name_.c_str();
  config.Description = description.c_str();
  config.Subjects = subjects.data();
  config.SubjectsLen = subjects.size();
  config.Storage = js_FileStorage;
  config.Replicas = nats_->options().replicas;
  config.AllowDirect = true;
  config.DenyPurge = true;  // See Trim().
  config.Discard = js_DiscardNew;
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = kCreationTimeout.count();
  jsErrCode code{};
  const natsStatus status = js_AddStream(nullptr, nats_->jetstream(), &config, &options, &code);
  if (code != JSStreamReplicasNotSupportedErr) return JetStreamFailure(status, code);
  return reach::Error(StatusCode::kFailedPrecondition,
                      "this NATS server is in no cluster, so it cannot keep {} replicas; say "
                      "--nats-replicas 1 if one will do",
                      config.Replicas);
}

absl::Status Stream::Delete() const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  jsErrCode code{};
  const natsStatus status = js_DeleteStream(nats_->jetstream(), name_.c_str(), nullptr, &code);
  return code == JSStreamNotFoundErr ? absl::OkStatus() : JetStreamFailure(status, code);
}

absl::StatusOr<Stream::Extent> Stream::Measure() const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  jsStreamInfo* raw = nullptr;
  jsErrCode code{};
  const natsStatus status =
      js_GetStreamInfo(&raw, nats_->jetstream(), name_.c_str(), nullptr, &code);
  RETURN_IF_ERROR(JetStreamFailure(status, code));
  const NatsPtr<jsStreamInfo, jsStreamInfo_Destroy> info(raw);
  return Extent{info->State.FirstSeq, info->State.LastSeq};
}

absl::Status Stream::PublishOnce(uint64_t after, const std::string& bytes, bool landmark) const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  const std::string subject = subjects_ + (landmark ? "landmark" : "data");
  natsMsg* raw = nullptr;
  natsStatus status =
      natsMsg_Create(&raw, subject.c_str(), nullptr, bytes.data(), static_cast<int>(bytes.size()));
  const NatsPtr<natsMsg, natsMsg_Destroy> message(raw);
  // nats.c's ExpectLastSeq sends nothing for 0, and its ExpectNoMessage is about one subject only.
  if (status == NATS_OK) {
    status = natsMsgHeader_Set(raw, "Nats-Expected-Last-Sequence", std::to_string(after).c_str());
  }
  jsErrCode code{};
  if (status == NATS_OK) status = js_PublishMsg(nullptr, nats_->jetstream(), raw, nullptr, &code);
  return JetStreamFailure(status, code);
}

absl::StatusOr<Stream::Evidence> Stream::Append(uint64_t after, const std::string& bytes,
                                                bool landmark,
                                                const KeepTrying& keep_trying) const {
  absl::Status status = PublishOnce(after, bytes, landmark);
  if (status.ok()) return Evidence::kAcknowledged;
  if (absl::IsAborted(status)) return status;

  // The message may have been stored all the same, and would then be what refuses its own repeat.
  bool refused = false;
  for (milliseconds pause(5); keep_trying(status); pause = std::min(2 * pause, kLongestPause)) {
    std::this_thread::sleep_for(pause);
    const absl::StatusOr<std::string> stored = FetchFromLeader(after + 1);
    if (stored.ok() && *stored == bytes) return Evidence::kFoundLater;
    const bool absent = absl::IsDataLoss(stored.status());
    if (stored.ok() || absl::IsOutOfRange(stored.status()) || (refused && absent)) {
      return absl::AbortedError("another server wrote first");
    }
    status = absent ? PublishOnce(after, bytes, landmark) : stored.status();
    if (status.ok()) return Evidence::kAcknowledged;
    refused = refused || absl::IsAborted(status);
  }
  return absl::IsAborted(status) ? absl::UnavailableError("JetStream is slow to answer") : status;
}

absl::StatusOr<std::optional<std::string>> Stream::LastLandmark() const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  natsMsg* message = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetLastMsg(&message, nats_->jetstream(), name_.c_str(),
                                          (subjects_ + "landmark").c_str(), nullptr, &code);
  if (code == JSNoMessageFoundErr) return std::nullopt;
  RETURN_IF_ERROR(JetStreamFailure(status, code));
  return TakeData(message);
}

absl::StatusOr<std::string> Stream::FetchFromLeader(uint64_t sequence) const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  natsMsg* message = nullptr;
  jsErrCode code{};
  const natsStatus status =
      js_GetMsg(&message, nats_->jetstream(), name_.c_str(), sequence, nullptr, &code);
  if (status == NATS_OK) return TakeData(message);
  if (code != JSNoMessageFoundErr) return JetStreamFailure(status, code);
  ASSIGN_OR_RETURN(const Extent extent, Measure());
  return reach::Error(sequence < extent.first ? StatusCode::kOutOfRange : StatusCode::kDataLoss,
                      "message {} of stream {} is missing", sequence, name_);
}

Nats::Request Stream::DirectGet(uint64_t sequence) const {
  return {"$JS.API.DIRECT.GET." + name_, fmt::format(R"({{"seq":{}}})", sequence)};
}

std::vector<std::optional<std::string>> Stream::Poll(uint64_t sequence) const {
  return nats_->AskAll(std::vector(kMessagesInAFetch, DirectGet(sequence)), kReplicaTimeout);
}

// Quicker than asking the leader, but a replica may lag.
std::vector<std::optional<std::string>> Stream::FetchFromReplicas(uint64_t first,
                                                                  uint64_t last) const {
  using Clock = std::chrono::steady_clock;
  static std::counting_semaphore<> room(kFetchesAtOnce);
  static std::atomic<Clock::time_point> avoided_until;
  std::vector<Nats::Request> requests;
  for (uint64_t next = first; next <= last && requests.size() < kMessagesInAFetch; ++next) {
    requests.push_back(DirectGet(next));
  }
  room.acquire();
  const absl::Cleanup release = [] { room.release(); };
  const Clock::time_point start = Clock::now();
  if (start < avoided_until.load()) return {std::nullopt};
  std::vector<std::optional<std::string>> answers = nats_->AskAll(requests, kReplicaTimeout);
  if (Clock::now() - start >= kReplicaTimeout &&
      !std::ranges::all_of(answers, &std::optional<std::string>::has_value)) {
    avoided_until = start + kAvoidReplicasFor;
  }
  return answers;
}

absl::StatusOr<std::vector<std::string>> Stream::Fetch(uint64_t first, uint64_t last) const {
  std::vector<std::string> messages;
  for (std::optional<std::string>& answer : FetchFromReplicas(first, last)) {
    if (!answer) {
      static std::counting_semaphore<> room(kLeaderFetchesAtOnce);
      room.acquire();
      const absl::Cleanup release = [] { room.release(); };
      ASSIGN_OR_RETURN(answer, FetchFromLeader(first + messages.size()));
    }
    messages.push_back(std::move(*answer));
  }
  return messages;
}

// One purge would be cheaper. But NATS 2.9.10, when it recovers from a crash, repeats a purge
// without its limit, and so deletes every message that the stream held at the time.
absl::Status Stream::Trim(uint64_t sequence, const std::function<bool()>& go_on) const {
  ASSIGN_OR_RETURN(const Extent extent, Measure());
  for (uint64_t next = extent.first; next < sequence && go_on();) {
    std::vector<Nats::Request> requests;
    for (; next < sequence && requests.size() < kDeletionsAtOnce; ++next) {
      requests.push_back({"$JS.API.STREAM.MSG.DELETE." + name_,
                          fmt::format(R"({{"seq":{},"no_erase":true}})", next)});
    }
    if (!nats_->AskAll(requests).back()) return JetStreamFailure(NATS_TIMEOUT, {});
  }
  return absl::OkStatus();
}

}  // namespace reachd
