#include "server/engine/answers.h"

#include <numeric>
#include <shared_mutex>
#include <utility>

namespace reachd {

AnswerPatch PatchMaker::Take(const VertexSet* reachable) {
  AnswerPatch patch{.graph = graph_, .number = ++taken_};
  if (reachable != nullptr) {
    const VertexSet& vertices = graph_->graph.vertices();
    patch.kind = whole_ ? AnswerPatch::Kind::kWhole : AnswerPatch::Kind::kChanges;
    if (whole_) {
      touched_.resize(vertices.word_count());
      std::iota(touched_.begin(), touched_.end(), 0);
    }
    patch.words.reserve(touched_.size());
    for (const uint32_t i : touched_)
      patch.words.push_back({i, vertices.words()[i], reachable->words()[i]});
  }
  touched_.clear();
  whole_ = reachable == nullptr;
  return patch;
}

uint64_t PatchMaker::CoveringPatch() const {
  return taken_ > 0 && (whole_ || !touched_.empty()) ? taken_ + 1 : taken_;
}

void AnswerTable::Apply(const AnswerPatch& patch) {
  const bool follows = patch.kind == AnswerPatch::Kind::kChanges && patch.graph == graph_ &&
                       patch.number == number_ + 1;
  if (patch.kind == AnswerPatch::Kind::kWhole) {
    if (patch.graph != graph_) Withdraw();
    graph_ = patch.graph;
  } else if (!follows) {
    Withdraw();
  }
  if (are_known()) {
    number_ = patch.number;
    for (const AnswerPatch::Word& word : patch.words) {
      exists_.SetWord(word.index, word.exists);
      reachable_.SetWord(word.index, word.reachable);
    }
  }
  patch.graph->shown_patch.store(patch.number, std::memory_order_release);
}

// A name that the writer has bound since has a slot that does not exist here; see SlotKeeper.
void AnswerTable::Answer(const reach::Batch& queries, reach::BatchResult& result) const {
  result.reachable.reserve(queries.size());
  const std::shared_lock lock(graph_->lock);
  for (size_t i = 0; i < queries.size(); ++i) {
    const VertexId v = graph_->names.Find(queries.from(i));
    if (!exists_.Contains(v) && queries.options.report_unknown) result.unknown.push_back(i);
    result.reachable.push_back(reachable_.Contains(v) ? 1 : 0);
  }
}

}  // namespace reachd
