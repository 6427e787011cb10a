#include "server/journal/jetstream/reserve.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <bit>
#include <random>

#include "base/errors.h"

namespace reachd {
namespace {

// For the catalog's entries of some dozen drops.
constexpr uint64_t kLeastBallast = 16 << 10;

constexpr std::chrono::seconds kTendEvery{2};
constexpr std::chrono::seconds kGrowAgainAfter{2};

// NATS takes up to 9 seconds to elect a leader.
constexpr std::chrono::seconds kElectionPatience{12};

// NATS may compress what it stores.
std::string Noise(size_t bytes) {
  std::string noise(bytes, 0);
  std::ranges::generate(noise, std::minstd_rand());
  return noise;
}

}  // namespace

StreamReserve::StreamReserve(Nats& nats)
    : nats_(nats), stream_(nats, "reserve"), subject_(nats.options().cluster + ".news.reserve") {
  nats_.space().keeper = this;
  warnings_ =
      nats_.Subscribe(subject_, [this](const Nats::Message&) { held_ = 0; }).value_or(nullptr);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "reserve");
    const std::stop_callback wake(stop, [this] { stopping_.Ring(); });
    for (; !stop.stop_requested(); stopping_.WaitUntil(Clock::now() + kTendEvery)) Tend();
  });
}

StreamReserve::~StreamReserve() { nats_.space().keeper = nullptr; }

absl::Status StreamReserve::MakeRoomFor(size_t bytes) {
  // Two servers may append at once.
  const uint64_t needed = kLeastBallast + 2 * std::bit_ceil(std::max<size_t>(bytes, 4096));
  if (held_ >= needed || is_waived_) return absl::OkStatus();
  const std::lock_guard lock(mutex_);
  if (held_ >= needed || is_waived_) return absl::OkStatus();
  return Clock::now() < retry_at_.load() ? refusal_ : Grow(needed);
}

absl::Status StreamReserve::Grow(uint64_t bytes) {
  absl::Status status = Fill(bytes);
  if (status.ok() || absl::IsResourceExhausted(status)) {
    failing_since_.reset();
    is_waived_ = false;
    if (!status.ok()) Release(status, /*has_ballast=*/true);
    return status;
  }
  // While one of its servers is away, NATS makes no stream, but serves those that it has.
  failing_since_ = failing_since_.value_or(Clock::now());
  const bool is_passing = absl::IsUnavailable(status) || absl::IsNotFound(status);
  if (is_passing && Clock::now() - *failing_since_ < kElectionPatience &&
      Stream(nats_, Stream::kCatalogKey).Measure().value_or(Stream::State()).absentee.empty()) {
    retry_at_ = Clock::now() + std::chrono::milliseconds(100);
    return refusal_ = absl::UnavailableError(status.message());
  }
  if (!is_waived_.exchange(true))
    spdlog::warn("going on without a reserve in JetStream: {}", reach::MessageOf(status));
  return absl::OkStatus();
}

absl::Status StreamReserve::Fill(uint64_t bytes) {
  absl::StatusOr<Stream::State> state = stream_.Measure();
  if (absl::IsNotFound(state.status())) {
    const absl::Status created = stream_.Create("reachd: room that is kept in reserve");
    // A limit on the number of streams is none on room.
    if (absl::IsResourceExhausted(created)) return absl::FailedPreconditionError(created.message());
    RETURN_IF_ERROR(created);
    state = Stream::State();
  }
  RETURN_IF_ERROR(state.status());
  uint64_t held = state->bytes;
  while (held < bytes) {
    const std::string noise = Noise(std::min(bytes - held, Stream::kMostBytes));
    RETURN_IF_ERROR(stream_.Pad(noise));
    held += noise.size();
  }
  RETURN_IF_ERROR(stream_.Probe());
  held_ = held;
  return absl::OkStatus();
}

void StreamReserve::GiveUp(const absl::Status& refusal) {
  const std::lock_guard lock(mutex_);
  is_waived_ = false;
  Release(refusal, /*has_ballast=*/held_ > 0);
}

void StreamReserve::Release(const absl::Status& refusal, bool has_ballast) {
  held_ = 0;
  nats_.Publish(subject_, "");
  nats_.space().NoteRefusal(refusal);
  if (stream_.Delete().ok() && has_ballast) nats_.space().NoteRelief(kElectionPatience);
  refusal_ = refusal;
  retry_at_ = Clock::now() + kGrowAgainAfter;
}

// The last append, or another user of NATS, may have filled it without any refusal.
void StreamReserve::Tend() {
  const absl::StatusOr<Stream::State> state = stream_.Measure();
  const absl::Status status = state.ok() ? stream_.Probe() : state.status();
  const std::lock_guard lock(mutex_);
  if (absl::IsNotFound(status)) held_ = 0;
  if (absl::IsResourceExhausted(status)) return Release(status, /*has_ballast=*/true);
  if (is_waived_ && Stream(nats_, Stream::kCatalogKey)
                        .Measure()
                        .value_or(Stream::State{.absentee = "?"})
                        .absentee.empty())
    Grow(kLeastBallast).IgnoreError();
  if (!absl::IsUnavailable(status)) return leaderless_since_.reset();
  // That is how a full NATS looks too. Without a quorum, the deletion fails.
  leaderless_since_ = leaderless_since_.value_or(Clock::now());
  if (Clock::now() - *leaderless_since_ < kElectionPatience) return;
  leaderless_since_.reset();
  held_ = 0;
  nats_.Publish(subject_, "");
  if (Stream::Keys(nats_).ok()) stream_.Delete().IgnoreError();
}

}  // namespace reachd
