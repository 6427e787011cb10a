#include "client/lib/outbox.h"

#include <optional>
#include <utility>

#include "base/errors.h"
#include "client/lib/messages.h"

namespace reach {
namespace {

// Larger batches take long enough to make a wait between them small.
constexpr size_t kMostJoinedBytes = size_t{64} << 10;

void Append(const Batch& part, Batch& whole) {
  for (size_t i = 0; i < part.size(); ++i)
    whole.Add(part.kind(i), part.from(i), part.to(i), part.traits()[i]);
  whole.options.report_unknown = whole.options.report_unknown || part.options.report_unknown;
}

}  // namespace

const Batch& Outbox::Message::Whole(Batch& scratch) const {
  if (riders.empty()) return last;
  scratch = Batch();
  scratch.options = last.options;
  for (const Batch& rider : riders) Append(rider, scratch);
  Append(last, scratch);
  return scratch;
}

absl::StatusOr<std::vector<BatchResult>> Outbox::Message::Split(BatchResult whole) const {
  size_t queries = last.CountQueries();
  for (const Batch& rider : riders) queries += rider.size();
  if (whole.result_forgotten || queries != whole.reachable.size())
    return absl::InternalError("the server's reply does not answer the batch that was sent");
  std::vector<BatchResult> results;
  for (const Batch& rider : riders) {
    const auto count = static_cast<uint32_t>(rider.size());
    BatchResult& result = results.emplace_back();
    result.revision = whole.revision - 1;
    result.incarnation = whole.incarnation;
    result.reachable.assign(whole.reachable.begin(), whole.reachable.begin() + count);
    whole.reachable.erase(whole.reachable.begin(), whole.reachable.begin() + count);
    for (const uint32_t position : std::exchange(whole.unknown, {})) {
      if (position >= count) whole.unknown.push_back(position - count);
      if (position < count && rider.options.report_unknown) result.unknown.push_back(position);
    }
  }
  if (!last.options.report_unknown) whole.unknown.clear();
  results.push_back(std::move(whole));
  return results;
}

void Outbox::BeginAsNewProducer(uint64_t revision) {
  TakeBackAll();
  producer_id_ = NewProducerId();
  last_sequence_ = 0;
  first_revision_ = revision;
}

bool Outbox::StopRiding() {
  if (sent_.empty() || sent_.front()->riders.empty()) return false;
  rides_ = false;
  TakeBackAll();
  return true;
}

void Outbox::TakeBackAll() {
  for (; !sent_.empty(); sent_.pop_back()) {
    const Message& message = *sent_.back();
    last_sequence_ -= message.updates ? 1 : 0;
    waiting_.push_front(message.last);
    waiting_.insert(waiting_.begin(), message.riders.begin(), message.riders.end());
  }
  written_ = 0;
  paused_ = false;
}

void Outbox::Add(Batch batch) {
  ++batches_;
  bytes_ += batch.bytes();
  waiting_.push_back(std::move(batch));
}

size_t Outbox::NextMessageSize() const {
  if (waiting_.empty() || paused_) return 0;
  const bool asks = !sent_.empty() && !sent_.back()->updates;
  if (waiting_.front().RaisesRevision()) return asks ? 0 : 1;
  size_t bytes = 0;
  for (size_t i = 0; i < waiting_.size(); ++i) {
    const Batch& batch = waiting_[i];
    const BatchOptions& options = batch.options;
    bytes += batch.bytes();
    if (!rides_ || bytes > kMostJoinedBytes || options.view != waiting_.front().options.view ||
        options.expected_incarnation != waiting_.front().options.expected_incarnation) {
      return 1;
    }
    if (batch.RaisesRevision()) return asks ? 0 : i + 1;
    if (options.expected_revision || options.report_changes) return 1;
  }
  // While updates are under way, another is likely to come that these can ride with.
  return sent_.empty() || asks || closed_ || is_full() ? 1 : 0;
}

bool Outbox::PrepareNext() {
  if (written_ < sent_.size()) return true;
  size_t left = NextMessageSize();
  if (left == 0) return false;
  const auto message = std::make_shared<Message>();
  for (; left > 0; --left, waiting_.pop_front())
    (left > 1 ? message->riders.emplace_back() : message->last) = std::move(waiting_.front());
  message->updates = message->last.RaisesRevision();
  if (BatchOptions& options = message->last.options; message->updates) {
    options.producer_id = producer_id_;
    options.sequence = ++last_sequence_;
    options.sent_after_revision =
        last_sequence_ == 1 ? std::optional(first_revision_) : std::nullopt;
  }
  sent_.push_back(message);
  paused_ = sent_.size() == kMostInFlight;
  return true;
}

std::shared_ptr<const Outbox::Message> Outbox::Write() {
  return PrepareNext() ? sent_[written_++] : nullptr;
}

void Outbox::DropOldest() {
  const Message& message = *sent_.front();
  batches_ -= message.riders.size() + 1;
  for (size_t i = 0; i <= message.riders.size(); ++i) bytes_ -= message.batch(i).bytes();
  sent_.pop_front();
  paused_ = paused_ && sent_.size() > kMostInFlight / 2;
  --written_;
}

}  // namespace reach
