#include "server/journal/jetstream/log.h"

#include <random>

#include "base/errors.h"

namespace reachd {
namespace {

uint64_t NewWriter() {
  std::random_device random;
  return uint64_t{random()} << 32 | random() | 1;
}

}  // namespace

Log::Log(Stream stream) : stream_(std::move(stream)), writer_(NewWriter()) {}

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
    start = std::max<uint64_t>(segment.snapshot_start(), 1);
  }
  position_ = snapshot_end_ = start - 1;
  last_writer_ = 0;
  awaits_snapshot_end_ = landmark.has_value();
  return absl::OkStatus();
}

absl::Status Log::ReadToEnd(const Visitor& visit) {
  ASSIGN_OR_RETURN(const Stream::Extent extent, stream_.Measure());
  if (extent.last < position_) {
    return reach::Error(absl::StatusCode::kDataLoss,
                        "stream {} ends at message {}, though it had {}: JetStream has lost what "
                        "it acknowledged",
                        stream_.name(), extent.last, position_);
  }
  RETURN_IF_ERROR(ReadUpTo({.sequence = extent.last}, visit));
  return awaits_snapshot_end_ ? absl::UnavailableError("JetStream is changing its leader")
                              : absl::OkStatus();
}

absl::Status Log::ReadUpTo(Tip last, const Visitor& visit) {
  std::optional<stored::Segment> held;  // The next message, until the one after it has come.
  for (uint64_t next = position_ + 1; next <= last.sequence;) {
    ASSIGN_OR_RETURN(const std::vector<std::string> messages, FetchFrom(next, last));
    for (const std::string& message : messages) {
      ASSIGN_OR_RETURN(stored::Segment segment, Parse(message));
      if (held) RETURN_IF_ERROR(Read(std::move(*held), segment.previous_writer(), visit));
      held = std::move(segment);
    }
    next += messages.size();
  }
  if (!held) return absl::OkStatus();
  const uint64_t writer = last.writer != 0 ? last.writer : held->writer();
  return Read(std::move(*held), writer, visit);
}

absl::StatusOr<std::vector<std::string>> Log::FetchFrom(uint64_t first, Tip last) const {
  if (last.writer != 0) return stream_.Fetch(first, last.sequence);
  if (first < last.sequence) return stream_.Fetch(first, last.sequence - 1);
  ASSIGN_OR_RETURN(std::string message, stream_.FetchFromLeader(first));
  return std::vector{std::move(message)};
}

absl::StatusOr<stored::Segment> Log::FindNextBy(uint64_t writer) const {
  std::vector<std::optional<std::string>> versions = stream_.Poll(position_ + 1);
  versions.emplace_back(stream_.FetchFromLeader(position_ + 1).value_or(""));
  for (const std::optional<std::string>& version : versions) {
    absl::StatusOr<stored::Segment> segment = Parse(version.value_or(""));
    if (segment.ok() && segment->writer() == writer) return segment;
  }
  return reach::Error(absl::StatusCode::kDataLoss,
                      "no replica has the message {} of stream {} that its successor follows",
                      position_ + 1, stream_.name());
}

absl::Status Log::Read(stored::Segment segment, uint64_t writer, const Visitor& visit) {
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
  MovePast(segment);
  return segment.last_part() ? visit(group) : absl::OkStatus();
}

absl::Status Log::Append(const stored::Group& group, const KeepTrying& keep_trying,
                         uint64_t snapshot_start) {
  const std::string bytes = group.SerializeAsString();
  stored::Segment segment;
  segment.set_format(group.has_views() ? kFormatWithViews : kFirstFormat);
  segment.set_writer(writer_);
  for (size_t start = 0; !segment.last_part(); start += kGroupBytes) {
    segment.set_previous_writer(last_writer_);
    segment.set_part(start / kGroupBytes);
    segment.set_last_part(bytes.size() - start <= kGroupBytes);
    segment.set_snapshot_start(segment.last_part() ? snapshot_start : 0);
    segment.mutable_payload()->assign(bytes, start, kGroupBytes);
    const absl::StatusOr<Stream::Evidence> evidence = stream_.Append(
        position_, segment.SerializeAsString(), segment.snapshot_start() != 0, keep_trying);
    if (!evidence.ok()) {
      writer_ = NewWriter();  // The message may yet arrive, and no later one may be taken for it.
      return evidence.status();
    }
    is_unproven_ = *evidence == Stream::Evidence::kFoundLater;
    MovePast(segment);
  }
  return absl::OkStatus();
}

void Log::MovePast(const stored::Segment& segment) {
  ++position_;
  last_writer_ = segment.writer();
  if (segment.snapshot_start() == 0) return;
  snapshot_start_ = segment.snapshot_start();
  snapshot_end_ = position_;
  awaits_snapshot_end_ = false;
}

}  // namespace reachd
