#include "server/journal/jetstream/log.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>

#include "base/errors.h"
#include "base/text.h"
#include "server/journal/jetstream/failures.h"

namespace reachd {
namespace {

uint64_t NewWriter() {
  std::random_device random;
  return uint64_t{random()} << 32 | random() | 1;
}

absl::Status HasReadRefused() {
  return absl::OutOfRangeError("a message that was read has been refused after all");
}

}  // namespace

Log::Log(Stream stream, bool is_solitary)
    : stream_(std::move(stream)), writer_(NewWriter()), is_solitary_(is_solitary) {}

absl::StatusOr<stored::Segment> Log::Parse(const std::string& message) const {
  stored::Segment segment;
  if (!segment.ParseFromString(message) || segment.format() == 0) {
    return reach::Error(absl::StatusCode::kDataLoss, "stream {} holds a foreign message",
                        stream_.name());
  }
  if (segment.format() > kNewestFormat) {
    return reach::Error(absl::StatusCode::kFailedPrecondition,
                        "stream {} has format {}, and this reachd reads only up to {}; upgrade it",
                        stream_.name(), segment.format(), kNewestFormat);
  }
  return segment;
}

absl::Status Log::SeekSnapshot() {
  ASSIGN_OR_RETURN(const std::optional<std::string> landmark, stream_.LastLandmark());
  uint64_t start = 1;
  if (landmark) {
    ASSIGN_OR_RETURN(const stored::Segment segment, Parse(*landmark));
    start = std::max({segment.snapshot_start(), segment.resumes_from(), uint64_t{1}});
  }
  position_ = snapshot_end_ = start - 1;
  last_writer_ = 0;
  is_after_hole_ = has_group_ = false;
  awaits_snapshot_end_ = landmark.has_value();
  return absl::OkStatus();
}

absl::StatusOr<Stream::State> Log::Measure() {
  ASSIGN_OR_RETURN(Stream::State state, stream_.Measure());
  is_solitary_ = state.is_solitary;
  if (state.created_ns != created_ns_ && state.last == position_) RETURN_IF_ERROR(CheckTip());
  if (state.last >= position_) created_ns_ = state.created_ns;
  // NATS stores a message for a moment before it refuses it.
  const bool has_read_one =
      last_writer_ != 0 && state.holes.NextHole(holes_.last() + 1) <= position_;
  holes_ = state.holes;
  if (has_read_one) return HasReadRefused();
  SkipHoles();
  return state;
}

// The stream may have been made anew and be just as long. Its replicas differ in their dates too.
absl::Status Log::CheckTip() const {
  if (last_writer_ == 0 || is_after_hole_) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string message, stream_.FetchFromLeader(position_));
  ASSIGN_OR_RETURN(const stored::Segment segment, Parse(message));
  if (segment.writer() == last_writer_) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kOutOfRange, "message {} of stream {} has been replaced",
                      position_, stream_.name());
}

void Log::SkipHoles() {
  const uint64_t end = holes_.NextMessage(position_ + 1) - 1;
  is_after_hole_ = is_after_hole_ || end > position_;
  position_ = end;
}

absl::Status Log::Confirm() {
  const absl::StatusOr<Stream::State> state = Measure();
  if (!state.ok() && !absl::IsOutOfRange(state.status())) return state.status();
  return state.ok() && state->is_solitary && state->last == position_ ? absl::OkStatus()
                                                                      : AnotherWroteFirst();
}

absl::Status Log::ReadToEnd(const Visitor& visit) {
  ASSIGN_OR_RETURN(const Stream::State state, Measure());
  if (const uint64_t known = std::max(position_, acknowledged_); state.last < known) {
    if (!state.is_solitary && !Poll(known).empty()) return PassOverLeader(state);
    return reach::Error(absl::StatusCode::kDataLoss,
                        "stream {} ends at message {}, though it had {}: JetStream has lost what "
                        "it acknowledged",
                        stream_.name(), state.last, known);
  }
  RETURN_IF_ERROR(ReadUpTo({.sequence = state.last}, visit));
  return awaits_snapshot_end_ ? absl::UnavailableError("JetStream is changing its leader")
                              : absl::OkStatus();
}

absl::Status Log::CheckEnd() {
  const auto follows = [this](const stored::Segment& next) {
    return next.previous_writer() == last_writer_;
  };
  if (!is_solitary_ && !Poll(position_ + 2).empty() &&
      std::ranges::any_of(Poll(position_ + 1), follows)) {
    ASSIGN_OR_RETURN(const Stream::State state, stream_.Measure());
    if (state.last <= position_) return PassOverLeader(state);
  }
  return absl::OkStatus();
}

absl::Status Log::PassOverLeader(const Stream::State& state) {
  constexpr std::chrono::seconds kTimeToCatchUp{1};  // For one that has just been elected.
  const auto now = std::chrono::steady_clock::now();
  if (std::exchange(leader_stuck_at_, state.last) != state.last) leader_stuck_since_ = now;
  const std::string cause = fmt::format(
      "NATS server {} leads stream {}, but lacks acknowledged messages that another replica has",
      reach::Quoted(state.leader), stream_.name());
  if (now - leader_stuck_since_ >= kTimeToCatchUp) {
    spdlog::warn("{}; it is asked to step down. If it stays behind, restart it with an empty store",
                 cause);
    stream_.DeposeLeader();
    leader_stuck_at_.reset();
  }
  return absl::UnavailableError(cause);
}

std::vector<stored::Segment> Log::Poll(uint64_t sequence) const {
  std::vector<stored::Segment> versions;
  for (const std::optional<std::string>& message : stream_.Poll(sequence)) {
    if (absl::StatusOr<stored::Segment> segment = Parse(message.value_or("")); segment.ok())
      versions.push_back(std::move(*segment));
  }
  return versions;
}

absl::Status Log::ReadUpTo(Tip last, const Visitor& visit) {
  std::optional<stored::Segment> held;  // The next message, until the one after it has come.
  for (uint64_t next = holes_.NextMessage(position_ + 1); next <= last.sequence;) {
    ASSIGN_OR_RETURN(const std::vector<std::string> messages, FetchFrom(next, last));
    for (const std::string& message : messages) {
      ASSIGN_OR_RETURN(stored::Segment segment, Parse(message));
      if (held) RETURN_IF_ERROR(Read(std::move(*held), segment.previous_writer(), visit));
      held = std::move(segment);
    }
    next = holes_.NextMessage(next + messages.size());
  }
  if (!held) return absl::OkStatus();
  const uint64_t writer = last.writer != 0 ? last.writer : held->writer();
  return Read(std::move(*held), writer, visit);
}

absl::StatusOr<std::vector<std::string>> Log::FetchFrom(uint64_t first, Tip last) const {
  if (const uint64_t hole = holes_.NextHole(first); hole <= last.sequence)
    return stream_.Fetch(first, hole - 1);
  if (last.writer != 0) return stream_.Fetch(first, last.sequence);
  if (first < last.sequence) return stream_.Fetch(first, last.sequence - 1);
  ASSIGN_OR_RETURN(std::string message, stream_.FetchFromLeader(first));
  return std::vector{std::move(message)};
}

absl::StatusOr<stored::Segment> Log::FindNextBy(uint64_t writer) const {
  for (const stored::Segment& version : Poll(position_ + 1)) {
    if (version.writer() == writer) return version;
  }
  absl::StatusOr<stored::Segment> of_leader =
      Parse(stream_.FetchFromLeader(position_ + 1).value_or(""));
  if (of_leader.ok() && of_leader->writer() == writer) return of_leader;
  return reach::Error(absl::StatusCode::kDataLoss,
                      "no replica has the message {} of stream {} that its successor follows",
                      position_ + 1, stream_.name());
}

absl::Status Log::Read(stored::Segment segment, uint64_t writer, const Visitor& visit) {
  if (last_writer_ != 0 && segment.resumes_from() != 0 && !is_after_hole_) return HasReadRefused();
  if (segment.writer() != writer) {
    ASSIGN_OR_RETURN(segment, FindNextBy(writer));
  }
  if (last_writer_ != 0 && segment.previous_writer() != last_writer_) {
    return reach::Error(absl::StatusCode::kOutOfRange,
                        "message {} of stream {} does not follow the one before it", position_ + 1,
                        stream_.name());
  }
  if (segment.part() == 0) {
    parts_ = std::move(*segment.mutable_payload());
  } else {
    parts_ += segment.payload();
  }
  stored::Group group;
  if (segment.last_part() && !group.ParseFromString(std::exchange(parts_, {}))) {
    return reach::Error(absl::StatusCode::kOutOfRange, "message {} of stream {} is damaged",
                        position_ + 1, stream_.name());
  }
  MovePast(segment, segment.last_part() && group.records().empty());
  return segment.last_part() ? visit(group) : absl::OkStatus();
}

absl::Status Log::Append(const stored::Group& group, const KeepTrying& keep_trying,
                         uint64_t snapshot_start) {
  const std::string bytes = group.SerializeAsString();
  stored::Segment segment;
  segment.set_writer(writer_);
  for (size_t start = 0; !segment.last_part(); start += kGroupBytes) {
    segment.set_format(
        std::max<int>(group.format(), is_after_hole_ ? kFormatWithHoles : kFirstFormat));
    segment.set_resumes_from(is_after_hole_ ? std::max<uint64_t>(snapshot_start_, 1) : 0);
    segment.set_previous_writer(last_writer_);
    segment.set_part(start / kGroupBytes);
    segment.set_last_part(bytes.size() - start <= kGroupBytes);
    segment.set_snapshot_start(segment.last_part() ? snapshot_start : 0);
    segment.mutable_payload()->assign(bytes, start, kGroupBytes);
    const absl::StatusOr<Stream::Evidence> evidence =
        stream_.Append(position_, segment.SerializeAsString(),
                       segment.snapshot_start() != 0 || is_after_hole_, keep_trying);
    if (!evidence.ok()) {
      writer_ = NewWriter();  // The message may yet arrive, and no later one may be taken for it.
      return evidence.status();
    }
    is_unproven_ = *evidence == Stream::Evidence::kFoundLater;
    if (!is_unproven_) acknowledged_ = position_ + 1;
    MovePast(segment, group.records().empty());
  }
  return absl::OkStatus();
}

void Log::MovePast(const stored::Segment& segment, bool is_empty) {
  ++position_;
  last_writer_ = segment.writer();
  is_after_hole_ = false;
  has_group_ = has_group_ || segment.last_part();
  empty_messages_ += is_empty ? 1 : 0;
  if (segment.snapshot_start() != 0 || segment.resumes_from() != 0) awaits_snapshot_end_ = false;
  if (segment.snapshot_start() != 0) {
    snapshot_start_ = segment.snapshot_start();
    snapshot_end_ = position_;
    empty_messages_ = 0;
  }
  SkipHoles();
}

}  // namespace reachd
