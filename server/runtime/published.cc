#include "server/runtime/published.h"

#include <utility>

#include "base/errors.h"

namespace reachd {

Publication Published::Prepare(GraphState& state, const GraphJournal& journal) const {
  Publication publication{.summary = state.Summarize(),
                          .patch = state.engine().TakePatch(/*whole=*/!has_answers_),
                          .owned = journal.CheckOwner().ok(),
                          .may_be_overdue = state.may_be_overdue()};
  publication.summary.problem = reach::MessageOf(journal.CheckWritable());
  return publication;
}

// The feed comes last, so that whoever has heard of a change gets answers that have it.
void Published::Show(Publication publication) {
  publication.changes.revision = publication.summary.revision;
  {
    const std::lock_guard lock(mutex_);
    publication.summary.core = summary_.core;
    std::swap(summary_, publication.summary);
    answers_.Apply(publication.patch);
    has_answers_ = answers_.are_known();
    owned_ = publication.owned;
    may_be_overdue_ = publication.may_be_overdue;
  }
  feed_.Publish(std::move(publication.changes));
}

void Published::ShowProblem(const absl::Status& problem) {
  const std::lock_guard lock(mutex_);
  summary_.problem = reach::MessageOf(problem);
}

void Published::set_core(std::optional<int> core) {
  const std::lock_guard lock(mutex_);
  summary_.core = core;
}

void Published::Withdraw() {
  AnswerTable old;  // It may be the last to hold a whole graph, which takes a while to free.
  const std::lock_guard lock(mutex_);
  std::swap(answers_, old);
  has_answers_ = false;
}

void Published::Disown() {
  const std::lock_guard lock(mutex_);
  owned_ = false;
}

std::optional<reach::BatchResult> Published::Answer(const reach::Batch& queries,
                                                    std::optional<uint64_t> min_revision) const {
  const std::lock_guard lock(mutex_);
  const bool is_fresh = min_revision ? summary_.revision >= *min_revision : owned_;
  if (!is_fresh || summary_.incomplete || may_be_overdue_) return std::nullopt;
  reach::BatchResult result{.revision = summary_.revision, .incarnation = summary_.incarnation};
  if (!answers_.Answer(queries, result)) return std::nullopt;
  return result;
}

GraphSummary Published::summary() const {
  const std::lock_guard lock(mutex_);
  GraphSummary summary = summary_;
  FillMemory(*commons_, summary);
  return summary;
}

}  // namespace reachd
