#include "server/runtime/query_path.h"

#include <array>
#include <chrono>
#include <shared_mutex>
#include <utility>

namespace reachd {
namespace {

constexpr size_t kMostWaitingQueries = 16384;

// Whether the batch is only a few queries about single vertices, and asks for nothing but their
// answers.
bool IsPlainQuestion(const reach::Batch& batch) {
  constexpr size_t kMostQueries = 256;  // The graph's names are locked meanwhile.
  const reach::BatchOptions& options = batch.options;
  return !batch.empty() && batch.size() <= kMostQueries &&
         batch.Count(reach::OperationKind::kQuery) == batch.size() && !batch.RaisesRevision() &&
         !options.expected_revision && options.expected_incarnation.empty() &&
         !options.report_changes;
}

}  // namespace

bool QueryPath::Take(Question& question) {
  if (!IsPlainQuestion(question.queries) || !published_.has_answers() ||
      waiting_ >= kMostWaitingQueries)
    return false;
  if (question.call.min_revision || !writer_.is_shared()) return Answer(question);
  AnswerAfterProof(std::move(question));
  return true;
}

// What is published after the proof has all that any server had acknowledged before it.
void QueryPath::AnswerAfterProof(Question question) {
  GraphJournal::Done proven = [this,
                               question = std::move(question)](const absl::Status& proof) mutable {
    --waiting_;
    if (!proof.ok() || !Answer(question)) enqueue_(std::move(question));
  };
  ++waiting_;
  if (!writer_.ConfirmOwner(proven)) std::move(proven)(absl::UnavailableError(""));
}

bool QueryPath::Answer(Question& question) {
  QueryLock& names = published_.commons()->names_lock;
  std::shared_lock lock(names, std::try_to_lock);
  if (!lock) {
    ++waiting_;
    names.WhenFree([this, later = std::move(question)]() mutable {
      --waiting_;
      if (!Answer(later)) enqueue_(std::move(later));
    });
    return true;
  }
  const auto start = std::chrono::steady_clock::now();
  const reach::Batch& queries = question.queries;
  std::optional<reach::BatchResult> result = published_.Answer(queries, question.call.min_revision);
  lock.unlock();
  if (!result) return false;
  const std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;
  const auto count = static_cast<uint32_t>(queries.size());
  latencies_.RecordOperations(queries,
                              std::array{LatencySample{TimedKind::kQuery, count, time / count},
                                         LatencySample{TimedKind::kBatch, 1, time}});
  latencies_.RecordSince(question.call.received, Latencies::Stage::kRequest, RequestKind(queries));
  std::move(question.reply)(std::move(*result));
  return true;
}

}  // namespace reachd
