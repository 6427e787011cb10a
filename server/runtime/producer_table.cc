#include "server/runtime/producer_table.h"

#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/details.h"

namespace reachd {
namespace {

size_t BytesOf(const RememberedResult& result) {
  return sizeof result + result.reachable.size() / 8;
}

size_t BytesOf(const ProducerState& producer) {
  size_t bytes = 0;
  for (const RememberedResult& result : producer.results) bytes += BytesOf(result);
  return bytes;
}

}  // namespace

ProducerTable::ProducerTable(std::vector<ProducerState> producers, uint64_t forgotten_up_to)
    : forgotten_up_to_(forgotten_up_to) {
  for (ProducerState& producer : producers) {
    bytes_ += BytesOf(producer);
    const auto position = by_age_.insert(by_age_.end(), std::move(producer));
    by_id_[position->id] = position;
  }
}

absl::StatusOr<std::optional<reach::BatchResult>> ProducerTable::Check(
    const reach::BatchOptions& options) const {
  const auto found = by_id_.find(options.producer_id);
  if (found == by_id_.end()) {
    if (options.sequence == 1 &&
        options.sent_after_revision.value_or(UINT64_MAX) >= forgotten_up_to_) {
      return std::nullopt;
    }
    return reach::WithDetail(
        reach::Error(
            absl::StatusCode::kFailedPrecondition,
            "producer {} is unknown or forgotten, so batch {} may or may not be a repeat; a new "
            "producer starts at sequence 1",
            reach::Quoted(options.producer_id), options.sequence),
        reach::kNextSequenceDetail, 1);
  }
  const ProducerState& producer = *found->second;
  if (options.sequence == producer.last_sequence + 1) return std::nullopt;
  if (options.sequence > producer.last_sequence) {
    return reach::WithDetail(
        reach::Error(absl::StatusCode::kOutOfRange,
                     "producer {} has left a gap: it sent sequence {}, but {} is next",
                     reach::Quoted(producer.id), options.sequence, producer.last_sequence + 1),
        reach::kNextSequenceDetail, producer.last_sequence + 1);
  }
  const uint64_t age = producer.last_sequence - options.sequence;
  if (age >= producer.results.size())
    return reach::BatchResult{.repeat = true, .result_forgotten = true};
  const RememberedResult& result = producer.results[producer.results.size() - 1 - age];
  return reach::BatchResult{.revision = result.revision,
                            .reachable = {result.reachable.begin(), result.reachable.end()},
                            .inserted = result.inserted,
                            .deleted = result.deleted,
                            .no_ops = result.no_ops,
                            .repeat = true};
}

void ProducerTable::Record(const reach::BatchOptions& options, const reach::BatchResult& result) {
  const auto [entry, is_new] = by_id_.try_emplace(options.producer_id);
  if (is_new) entry->second = by_age_.insert(by_age_.end(), {.id = options.producer_id});
  by_age_.splice(by_age_.end(), by_age_, entry->second);

  ProducerState& producer = by_age_.back();
  producer.last_sequence = options.sequence;
  if (producer.results.size() == kResultsKept) {
    bytes_ -= BytesOf(producer.results.front());
    producer.results.erase(producer.results.begin());
  }
  producer.results.push_back({result.revision,
                              result.inserted,
                              result.deleted,
                              result.no_ops,
                              {result.reachable.begin(), result.reachable.end()}});
  bytes_ += BytesOf(producer.results.back());

  while (by_age_.size() > kMaxProducers || (bytes_ > kMaxBytes && by_age_.size() > 1)) {
    bytes_ -= BytesOf(by_age_.front());
    forgotten_up_to_ = by_age_.front().results.back().revision;
    by_id_.erase(by_age_.front().id);
    by_age_.pop_front();
  }
}

}  // namespace reachd
