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
constexpr uint64_t kMostUnderWay = 16 << 20;

constexpr std::string_view kMarkOfReserve = ", with a reserve";

constexpr std::chrono::milliseconds kTendEvery{2000};
constexpr std::chrono::milliseconds kTendInDoubtEvery{100};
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
    : nats_(nats),
      stream_(nats, "reserve"),
      catalog_(nats, Stream::kCatalogKey),
      subject_(nats.options().cluster + ".news.reserve") {
  nats_.space().keeper = this;
  warnings_ =
      nats_.Subscribe(subject_, [this](const Nats::Message&) { held_ = 0; }).value_or(nullptr);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "reserve");
    const std::stop_callback wake(stop, [this] { stopping_.Ring(); });
    while (!stop.stop_requested()) {
      Tend();
      // Two elections in a row must not pass for one that never ends.
      stopping_.WaitUntil(Clock::now() + (leaderless_since_ ? kTendInDoubtEvery : kTendEvery));
    }
  });
}

StreamReserve::~StreamReserve() { nats_.space().keeper = nullptr; }

absl::StatusOr<Space::Ticket> StreamReserve::MakeRoomFor(size_t bytes) {
  constexpr uint64_t kServersAtOnce = 3;
  std::unique_lock lock(traffic_mutex_);
  traffic_eased_.wait(
      lock, [&] { return bytes == 0 || under_way_ == 0 || under_way_ + bytes <= kMostUnderWay; });
  const uint64_t all = under_way_ += bytes;
  lock.unlock();
  Space::Ticket ticket(nullptr, [this, bytes](void*) {
    const std::lock_guard ended(traffic_mutex_);
    under_way_ -= bytes;
    traffic_eased_.notify_all();
  });
  RETURN_IF_ERROR(
      Require(kLeastBallast + kServersAtOnce * std::bit_ceil(std::max<uint64_t>(all, 4096))));
  return ticket;
}

absl::Status StreamReserve::Require(uint64_t bytes) {
  if (held_ >= bytes || is_waived_) return absl::OkStatus();
  const std::lock_guard lock(mutex_);
  if (held_ >= bytes || is_waived_) return absl::OkStatus();
  return Clock::now() < retry_at_.load() ? refusal_ : Grow(bytes);
}

absl::Status StreamReserve::Grow(uint64_t bytes) {
  absl::Status status = stream_.Measure().status();
  if (absl::IsNotFound(status)) {
    const std::string absentee = catalog_.Measure().value_or(Stream::State()).absentee;
    status = absentee.empty() ? stream_.Create("reachd: room that is kept in reserve")
                              : reach::Error(absl::StatusCode::kOutOfRange,
                                             "NATS server {} is down or silent", absentee);
    if (!status.ok()) return OnMissing(status);
  }
  if (status.ok()) status = Fill(bytes);
  if (absl::IsResourceExhausted(status)) {
    Release(status, /*has_ballast=*/true);
  } else if (!status.ok()) {
    retry_at_ = Clock::now() + std::chrono::milliseconds(100);
    return refusal_ = absl::UnavailableError(status.message());
  }
  failing_since_.reset();
  is_waived_ = false;
  return status;
}

// NATS makes no stream while one of its servers is away, but serves those that it has. That is no
// reason to stop, unless a ballast has been given up.
absl::Status StreamReserve::OnMissing(const absl::Status& cause) {
  failing_since_ = failing_since_.value_or(Clock::now());
  retry_at_ = Clock::now() + std::chrono::milliseconds(500);
  const absl::StatusOr<Stream::State> catalog = catalog_.Measure();
  const bool may_pass =
      absl::IsUnavailable(cause) && Clock::now() - *failing_since_ < kElectionPatience;
  if (may_pass || !catalog.ok()) return refusal_ = absl::UnavailableError(cause.message());
  if (catalog->title.ends_with(kMarkOfReserve)) {
    return refusal_ = reach::Error(
               absl::StatusCode::kResourceExhausted,
               "JetStream's store is full, or has been, and its reserve cannot be made again: {}",
               reach::MessageOf(cause));
  }
  if (!is_waived_.exchange(true))
    spdlog::warn("going on without a reserve in JetStream: {}", reach::MessageOf(cause));
  return absl::OkStatus();
}

absl::Status StreamReserve::Fill(uint64_t bytes) {
  if (!has_marked_catalog_) {
    const absl::StatusOr<Stream::State> catalog = catalog_.Measure();
    has_marked_catalog_ = catalog.ok() && (catalog->title.ends_with(kMarkOfReserve) ||
                                           catalog_.AddToTitle(kMarkOfReserve).ok());
  }
  const absl::StatusOr<Stream::State> state = stream_.Measure();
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
  const bool is_leaderless = absl::IsUnavailable(status) && Stream::Keys(nats_).ok();
  const std::lock_guard lock(mutex_);
  if (absl::IsNotFound(status)) held_ = 0;
  if (absl::IsResourceExhausted(status)) return Release(status, /*has_ballast=*/true);
  if (is_waived_) Grow(kLeastBallast).IgnoreError();
  // A stream without a leader, where NATS itself has one, is how a full store looks too.
  if (!is_leaderless) return leaderless_since_.reset();
  leaderless_since_ = leaderless_since_.value_or(Clock::now());
  if (Clock::now() - *leaderless_since_ < kElectionPatience) return;
  leaderless_since_.reset();
  // It may just be slow, and could not be made again while a NATS server is away.
  if (catalog_.Probe().ok()) return;
  spdlog::warn(
      "JetStream's streams elect no leader, as if its store were full; giving up the reserve");
  held_ = 0;
  nats_.Publish(subject_, "");
  stream_.Delete().IgnoreError();
}

}  // namespace reachd
