#include "server/journal/jetstream/stream_journal.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <mutex>
#include <optional>
#include <utility>

#include "base/errors.h"
#include "server/journal/graph_errors.h"
#include "server/journal/jetstream/appender.h"
#include "server/journal/jetstream/graph_records.h"

namespace reachd {
namespace {

using Clock = std::chrono::steady_clock;

// Fetching a message takes about as long as replaying this many operations.
constexpr uint64_t kMessageCostInOperations = 256;
constexpr uint64_t kOperationsPerHistoryByte = 3;

// Snapshots compete with batches for NATS, and the standby needs none. So they are rarer while they
// would follow each other closely, unless the stream's limit was chosen without that in mind.
constexpr std::chrono::seconds kRush{5};
constexpr uint64_t kRushFactor = 4;

// A standby that gets to the stream's end in this time is warm.
constexpr std::chrono::seconds kWarmWithin{1};

// A failed load is not tried again at once, or each waiting request would wait for its own attempt.
constexpr std::chrono::milliseconds kPauseAfterFailure{100};
constexpr std::chrono::seconds kPauseAfterDamage{10};

constexpr int kClaimAttempts = 3;

// A batch for which there is no room costs a load of the graph. So that most of the time is left
// for reads, the next ones are refused unseen for a multiple of that.
constexpr int kRefusalsLastForLoads = 4;
constexpr std::chrono::seconds kLongestRefusals{10};

class StreamJournal final : public GraphJournal {
 public:
  StreamJournal(const StreamServices& services, const GraphSettings& settings,
                std::shared_ptr<Seat> seat, std::optional<FreshStream> fresh)
      : services_(services),
        graph_(settings.name),
        news_subject_(NewsSubject(services.nats, settings.incarnation)),
        seat_(std::move(seat)),
        log_(fresh ? fresh->log : Log(Stream(services.nats, settings.incarnation))),
        appender_(log_, *seat_, services.trimmer,
                  {.appended = [this](Log::Tip tip) { Announce(tip); },
                   .fenced = [this] { OnFenced(); }}) {
    if (fresh) unplayed_ = std::move(fresh->snapshot);
  }

  ~StreamJournal() override { seat_->Close(ShuttingDown()); }

  bool NeedsLoad() const override {
    if (appender_.has_failed() || letting_go_ || owns_ != seat_->to_own) return true;
    return !owns_ && (!seat_->warm || seat_->news().sequence > log_.position());
  }

  absl::Status Load(JournalReader& reader) override {
    if (Clock::now() < next_attempt_) return last_failure_;
    const bool was_warm = seat_->warm;
    const bool owned = owns_;
    const Clock::time_point start = Clock::now();
    absl::Status status = Advance(reader);
    if (status.ok()) {
      if (std::exchange(loads_after_refusal_, false)) {
        refuse_until_ =
            Clock::now() + std::min<Clock::duration>(kRefusalsLastForLoads * (Clock::now() - start),
                                                     kLongestRefusals);
      }
      seat_->EndWait();
      suspect_since_.reset();
    } else {
      seat_->warm = false;
      seat_->set_news({});  // It may be what was wrong.
      status = NoteFailure(status);
    }
    if (seat_->warm != was_warm || owns_ != owned) services_.changed.Ring();
    return status;
  }

  bool IsShared() const override { return true; }
  bool IsDamageFinal() const override { return false; }

  absl::Status CheckOwner() const override {
    if (owns_) return absl::OkStatus();
    return reach::Error(absl::StatusCode::kUnavailable,
                        "graph {} is moving to another server; try again", graph_);
  }

  absl::Status CheckWritable() const override {
    return refusal_.ok() || Clock::now() >= refuse_until_ ? absl::OkStatus() : refusal_;
  }

  void Append(JournalEntry entry, Done done) override {
    playback_->NoteOwnEntry(entry.revision);
    const bool is_followed = entry.is_followed;
    appender_.Add(std::move(entry), std::move(done), is_followed);
  }

  void AppendAlgorithm(const std::string& algorithm, Done done) override {
    stored::Record record;
    record.set_algorithm(algorithm);
    appender_.Add(std::move(record), std::move(done));
  }

  void AfterAppends(Done done) override { appender_.Add(Appender::Wait(), std::move(done)); }
  void Confirm(Done done) override {
    if (!owns_) return std::move(done)(CheckOwner());
    appender_.Add(Appender::Proof(), std::move(done));
  }
  bool ConfirmOwner(Done& done) override {
    const std::lock_guard lock(confirming_);
    if (confirms_) appender_.Add(Appender::Proof(), std::move(done));
    return confirms_;
  }
  void NoteWatcher() override { appender_.NoteWatcher(); }

  uint64_t Overhead() const override {
    return TakesSnapshot() ? appender_.messages_since_snapshot() * kMessageCostInOperations : 0;
  }

  // History counts, or a small graph that changes fast would write more of it than of batches.
  uint64_t Allowance(uint64_t usual) const override {
    constexpr size_t kTrifle = 64 << 10;
    const uint64_t history = std::max(appender_.snapshot_start_bytes(), kTrifle) - kTrifle;
    const bool is_rushed = services_.nats.options().stream_bytes == 0 && Clock::now() < rush_until_;
    return std::max(usual + kOperationsPerHistoryByte * history,
                    is_rushed ? kRushFactor * usual : 0);
  }

  uint64_t Waste() const override {
    return appender_.surplus_messages() * kMessageCostInOperations;
  }
  bool TakesSnapshot() const override {
    return owns_ && !appender_.is_saving_snapshot() && services_.nats.space().CheckRoom().ok();
  }

  void SaveSnapshot(Snapshot snapshot) override {
    rush_until_ = Clock::now() + kRush;
    appender_.Add(std::move(snapshot), [](const absl::Status&) {});
  }

 private:
  absl::Status Advance(JournalReader& reader) {
    if (owns_) RETURN_IF_ERROR(LetGo());
    std::optional<stored::Group> fresh = std::exchange(unplayed_, {});
    if (fresh && !playback_.emplace(graph_).Play(*fresh, reader).ok()) playback_.reset();
    if (fresh && playback_) seat_->loaded = true;
    if (fresh && playback_ && seat_->to_own) return Own();  // There is no last owner to fence.
    const bool goes_on = playback_.has_value() && playback_->is_past_snapshot();
    const Clock::time_point start = Clock::now();
    const Log::Tip news = seat_->news();
    if (seat_->to_own) return Claim(reader);
    RETURN_IF_ERROR(Follow(reader, seat_->warm ? std::optional(news) : std::nullopt));
    // After a first load the algorithm has yet to start, and more has been appended meanwhile.
    seat_->warm = goes_on && Clock::now() - start < kWarmWithin;
    return absl::OkStatus();
  }

  void SetConfirms(bool confirms) {
    const std::lock_guard lock(confirming_);
    confirms_ = confirms;
  }

  absl::Status LetGo() {
    letting_go_ = true;
    SetConfirms(false);
    if (!appender_.Drain(Nats::kTimeout)) return seat_->obstacle();
    const absl::Status loss = appender_.Reset();
    loads_after_refusal_ = absl::IsResourceExhausted(loss);
    refusal_ = loads_after_refusal_ ? loss : absl::OkStatus();
    if (!loss.ok())
      Forget(loads_after_refusal_ ? "a batch has found no room" : "its last batches were fenced");
    owns_ = letting_go_ = seat_->appends = false;
    return absl::OkStatus();
  }

  // Makes the next reading start with a snapshot.
  void Forget(const std::string& reason) {
    if (playback_->is_past_snapshot() && seat_->closed().ok()) {
      spdlog::info("graph {}: it has to be loaded anew: {}", graph_, reason);
    }
    playback_.reset();
    seat_->loaded = false;
    if (seat_->warm.exchange(false)) services_.changed.Ring();
  }

  // Reads up to message `last`, or else to the end.
  absl::Status Follow(JournalReader& reader, std::optional<Log::Tip> last) {
    const bool had_place = playback_.has_value();
    absl::Status status = ReadOn(reader, last);
    if (absl::IsOutOfRange(status) && had_place) status = ReadOn(reader, std::nullopt);
    RETURN_IF_ERROR(status);
    if (!playback_->is_past_snapshot()) return absl::DataLossError("its snapshot is not whole");
    seat_->loaded = true;
    return absl::OkStatus();
  }

  absl::Status ReadOn(JournalReader& reader, std::optional<Log::Tip> last) {
    seat_->BeginWait();
    if (!playback_) {
      RETURN_IF_ERROR(log_.SeekSnapshot());
      playback_.emplace(graph_);
      last.reset();
    }
    bool played = true;
    const Log::Visitor play = [&](stored::Group& group) {
      seat_->EndWait();
      absl::Status status = playback_->Play(group, reader);
      played = status.ok();
      return status;
    };
    absl::Status status = last ? log_.ReadUpTo(*last, play) : log_.ReadToEnd(play);
    if (!played || absl::IsOutOfRange(status)) Forget(reach::MessageOf(status));
    return status;
  }

  absl::Status Claim(JournalReader& reader) {
    stored::Group claim;
    claim.add_records()->set_owner(services_.node_id);
    absl::Status status = absl::AbortedError("");
    for (int attempt = 0; attempt < kClaimAttempts && absl::IsAborted(status); ++attempt) {
      RETURN_IF_ERROR(Follow(reader, std::nullopt));
      seat_->BeginWait();
      // The last owner's word will do. A replica that has frozen with it would be waited for.
      if (const uint64_t told = seat_->news().sequence; told == 0 || told > log_.position())
        RETURN_IF_ERROR(log_.CheckEnd());
      status = services_.nats.space().CheckRoom();
      if (status.ok()) status = log_.Append(claim, [](const absl::Status&) { return false; });
    }
    // A claim only fences the last owner early. Every later append or proof would do so too.
    if (!absl::IsResourceExhausted(status)) RETURN_IF_ERROR(status);
    if (status.ok()) {
      Announce(log_.tip());
      spdlog::info("graph {}: this server owns it now", graph_);
    }
    return Own();
  }

  absl::Status Own() {
    owns_ = seat_->appends = seat_->warm = true;
    SetConfirms(true);
    return absl::OkStatus();
  }

  // Returns what callers are to be told.
  absl::Status NoteFailure(const absl::Status& status) {
    const Clock::time_point now = Clock::now();
    const bool suspect =
        absl::IsDataLoss(status) || absl::IsNotFound(status) || absl::IsOutOfRange(status);
    if (!suspect) suspect_since_.reset();
    if (suspect && !suspect_since_) suspect_since_ = now;
    if (absl::IsFailedPrecondition(status) ||
        (suspect && now - *suspect_since_ >= Stream::kDamageIsCertainAfter)) {
      seat_->EndWait();
      next_attempt_ = now + kPauseAfterDamage;
      return last_failure_ = suspect ? absl::DataLossError(status.message()) : status;
    }
    seat_->BeginWait();
    const absl::Status obstacle = services_.nats.space().Blame(
        absl::IsResourceExhausted(status) ? status : absl::UnavailableError(status.message()));
    seat_->set_obstacle(obstacle);
    next_attempt_ = now + kPauseAfterFailure;
    return last_failure_ =
               reach::Prefixed(fmt::format("graph {} cannot be served now", graph_), obstacle);
  }

  void Announce(Log::Tip tip) {
    stored::News news;
    news.set_sequence(tip.sequence);
    news.set_writer(tip.writer);
    services_.nats.Publish(news_subject_, news.SerializeAsString());
  }

  void OnFenced() {
    spdlog::warn("graph {}: another server has taken it over", graph_);
    seat_->warm = seat_->to_own = false;
    seat_->deposed = true;
    services_.changed.Ring();
  }

  const StreamServices& services_;
  const std::string graph_;
  const std::string news_subject_;
  const std::shared_ptr<Seat> seat_;

  Log log_;                           // The appender's while `owns_`.
  std::optional<Playback> playback_;  // Absent unless the graph in memory is at the log's position.
  std::optional<stored::Group> unplayed_;
  bool owns_ = false;
  bool letting_go_ = false;
  std::mutex confirming_;
  bool confirms_ = false;  // Whether other threads may use the appender.

  Clock::time_point rush_until_;

  absl::Status refusal_;
  bool loads_after_refusal_ = false;
  Clock::time_point refuse_until_;

  absl::Status last_failure_;
  Clock::time_point next_attempt_;
  std::optional<Clock::time_point> suspect_since_;

  Appender appender_;
};

}  // namespace

std::string NewsSubject(const Nats& nats, const std::string& incarnation) {
  return fmt::format("{}.news.{}", nats.options().cluster, incarnation);
}

Log::Tip ParseNews(std::string_view message) {
  stored::News news;
  if (!news.ParseFromArray(message.data(), static_cast<int>(message.size()))) return {};
  return {news.sequence(), news.writer()};
}

std::unique_ptr<GraphJournal> MakeStreamJournal(const StreamServices& services,
                                                const GraphSettings& settings,
                                                std::shared_ptr<Seat> seat,
                                                std::optional<FreshStream> fresh) {
  return std::make_unique<StreamJournal>(services, settings, std::move(seat), std::move(fresh));
}

}  // namespace reachd
