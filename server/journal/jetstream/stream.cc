#include "server/journal/jetstream/stream.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <cinttypes>
#include <cstdio>
#include <semaphore>
#include <thread>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/errors.h"
#include "base/text.h"
#include "server/journal/jetstream/failures.h"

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

std::string TakeData(natsMsg* raw) {
  const NatsPtr<natsMsg, natsMsg_Destroy> message(raw);
  return {natsMsg_GetData(raw), static_cast<size_t>(natsMsg_GetDataLength(raw))};
}

}  // namespace

Stream::Stream(Nats& nats, const std::string& key)
    : nats_(&nats),
      name_(fmt::format("{}_{}", nats.options().cluster, key)),
      is_catalog_(key == kCatalogKey),
      subjects_(fmt::format("{}.log.{}.", nats.options().cluster, key)) {}

Stream::Receipt Stream::Send(std::optional<uint64_t> expected, const std::string& bytes,
                             bool landmark) const {
  const std::string subject = subjects_ + (landmark ? "landmark" : "data");
  natsMsg* raw = nullptr;
  natsStatus status =
      natsMsg_Create(&raw, subject.c_str(), nullptr, bytes.data(), static_cast<int>(bytes.size()));
  const NatsPtr<natsMsg, natsMsg_Destroy> message(raw);
  // nats.c's ExpectLastSeq sends nothing for 0, and its ExpectNoMessage is about one subject only.
  if (status == NATS_OK && expected) {
    status =
        natsMsgHeader_Set(raw, "Nats-Expected-Last-Sequence", std::to_string(*expected).c_str());
  }
  Receipt receipt;
  jsPubAck* raw_ack = nullptr;
  const auto sent = MuteLeaders::Clock::now();
  if (status == NATS_OK)
    status = js_PublishMsg(&raw_ack, nats_->jetstream(), raw, nullptr, &receipt.code);
  const NatsPtr<jsPubAck, jsPubAck_Destroy> ack(raw_ack);
  receipt.status = JetStreamFailure(status, receipt.code);
  if (ack != nullptr) receipt.sequence = ack->Sequence;
  if (absl::IsAborted(receipt.status)) {
    std::sscanf(reach::MessageOf(NatsFailure(status)).c_str(), "%*[^:]: %" SCNu64,
                &receipt.sequence);
  }
  status == NATS_TIMEOUT ? NoteSilence(sent) : nats_->mute_leaders().NoteAnswer(name_);
  return receipt;
}

void Stream::NoteSilence(MuteLeaders::Clock::time_point sent) const {
  std::string leader;
  const auto ask_for_leader = [&] {
    const State state = ReadState().value_or(State());
    return leader = state.is_solitary ? "" : state.leader;
  };
  if (!nats_->mute_leaders().NoteSilence(name_, sent, ask_for_leader)) return;
  spdlog::warn("NATS server {} leads stream {}, but answers no publish; it is asked to step down",
               reach::Quoted(leader), name_);
  DeposeLeader();
}

absl::Status Stream::Probe() const {
  const absl::Status status = Send(UINT64_MAX >> 1, "", /*landmark=*/false).status;
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

// The reserve is there for the catalog, which asks for room itself where it can do without.
absl::Status Stream::PublishOnce(uint64_t after, const std::string& bytes, bool landmark) const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  ASSIGN_OR_RETURN(const Space::Ticket ticket,
                   is_catalog_ ? Space::Ticket() : space().MakeRoomFor(bytes.size()));
  const absl::StatusOr<bool> is_marked = PrepareForRefusal(after + 1, bytes.size());
  if (absl::IsResourceExhausted(is_marked.status())) space().NoteRefusal(is_marked.status());
  RETURN_IF_ERROR(is_marked.status());
  absl::Status status = Publish(after, bytes, landmark);
  if (status.ok() && *is_marked)
    ChangeHoles([](Holes& holes) { holes.doubtful = 0; }).IgnoreError();
  return status;
}

// Returns whether the message has been marked as doubtful.
absl::StatusOr<bool> Stream::PrepareForRefusal(uint64_t sequence, size_t bytes) const {
  constexpr size_t kMostDescriptionBytes = 3900;  // Of 4,096, so that one more hole always fits.
  if (nats_->options().replicas > 1) return false;
  ASSIGN_OR_RETURN(const AccountQuota::Risk risk, nats_->quota().Weigh(nats_->jetstream(), bytes));
  if (risk == AccountQuota::kNone) return false;
  ASSIGN_OR_RETURN(const State state, Measure());
  if (!state.is_solitary || state.last + 1 != sequence) return false;
  if (state.holes.Describe(state.title).size() > kMostDescriptionBytes) return QuotaIsUsedUp();
  const absl::Status marked = ChangeHoles([sequence](Holes& holes) { holes.doubtful = sequence; });
  if (absl::IsUnavailable(marked)) return marked;
  return marked.ok();
}

// A message that an account's quota refuses still counts in a stream of one replica. NATS 2.9 uses
// up its number. 2.10 does not, but until it restarts it expects a number that is too high.
absl::Status Stream::Publish(uint64_t after, const std::string& bytes, bool landmark) const {
  Receipt receipt = Send(after, bytes, landmark);
  if (absl::IsAborted(receipt.status) && receipt.sequence > after) {
    const absl::StatusOr<State> state = Measure();
    if (state.ok() && state->is_solitary && state->last == after) {
      receipt = Send(receipt.sequence, bytes, landmark);
      if (receipt.status.ok() && receipt.sequence != after + 1) return AnotherWroteFirst();
    }
  }
  if (receipt.status.ok() && (!is_catalog_ || space().keeper == nullptr)) space().NoteStored();
  // A stream's own limit says nothing of the others.
  if (absl::IsResourceExhausted(receipt.status) && receipt.code != JSStreamStoreFailedErr) {
    space().NoteRefusal(receipt.status);  // At once, since the keeper may be busy.
    if (Space::Keeper* keeper = space().keeper) keeper->GiveUp(receipt.status);
  }
  if (receipt.code == JSAccountResourcesExceededErr) AccountFor(after + 1);
  return receipt.status;
}

void Stream::AccountFor(uint64_t sequence) const {
  const auto deadline = std::chrono::steady_clock::now() + kDamageIsCertainAfter;
  absl::Status status = NoteIfHole(sequence);
  while (absl::IsUnavailable(status) && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(kLongestPause);
    status = NoteIfHole(sequence);
  }
  if (status.ok()) return;
  spdlog::warn(
      "stream {}: if message {} is missing, it was refused and not lost; noting that has failed: "
      "{}",
      name_, sequence, reach::MessageOf(status));
}

absl::StatusOr<Stream::Evidence> Stream::Append(uint64_t after, const std::string& bytes,
                                                bool landmark,
                                                const KeepTrying& keep_trying) const {
  absl::Status status = PublishOnce(after, bytes, landmark);
  if (status.ok()) return Evidence::kAcknowledged;
  if (absl::IsAborted(status) || absl::IsResourceExhausted(status)) return status;

  // The message may have been stored all the same, and would then be what refuses its own repeat.
  bool refused = false;
  for (milliseconds pause(5); keep_trying(status); pause = std::min(2 * pause, kLongestPause)) {
    std::this_thread::sleep_for(pause);
    const absl::StatusOr<std::string> stored = FetchFromLeader(after + 1);
    if (stored.ok() && *stored == bytes) return Evidence::kFoundLater;
    const bool absent = absl::IsDataLoss(stored.status());
    if (stored.ok() || absl::IsOutOfRange(stored.status()) || (refused && absent)) {
      if (absent) AccountFor(after + 1);  // The answer that was lost may have been a refusal.
      return AnotherWroteFirst();
    }
    status = absent ? PublishOnce(after, bytes, landmark) : stored.status();
    if (status.ok()) return Evidence::kAcknowledged;
    if (absl::IsResourceExhausted(status)) {
      // That says nothing of the first attempt, which may have been refused too, or may yet arrive.
      AccountFor(after + 1);
      return absl::UnavailableError(status.message());
    }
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
  ASSIGN_OR_RETURN(const State state, ReadState());
  return reach::Error(sequence < state.first ? StatusCode::kOutOfRange : StatusCode::kDataLoss,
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
  ASSIGN_OR_RETURN(const State state, Measure());
  for (uint64_t next = state.first; next < sequence && go_on();) {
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
