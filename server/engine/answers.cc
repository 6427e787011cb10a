#include "server/engine/answers.h"

#include <algorithm>
#include <utility>

namespace reachd {

AnswerSet PatchMaker::AddSet(const std::string& view) {
  const auto place = static_cast<AnswerSet>(
      std::find(names_.begin() + 1, names_.end(), std::nullopt) - names_.begin());
  names_.resize(std::max<size_t>(names_.size(), place + 1));
  names_[place] = view;
  TouchAll();
  return place;
}

void PatchMaker::RemoveSet(AnswerSet set) {
  names_[set].reset();
  while (!names_.back()) names_.pop_back();
  TouchAll();
}

AnswerPatch PatchMaker::Take(std::span<const VertexSet* const> sets) {
  AnswerPatch patch{.graph = graph_, .number = ++taken_};
  if (!sets.empty() && whole_) {
    patch.kind = AnswerPatch::Kind::kWhole;
    patch.names = names_;
    Account& account = graph_->commons->own;
    for (const VertexSet* set : sets)
      patch.sets.push_back(set == nullptr ? SlotBits(0, account) : SlotBits(*set, account));
  } else if (!sets.empty()) {
    patch.kind = AnswerPatch::Kind::kChanges;
    patch.words = touched_;
    for (AnswerPatch::Word& word : patch.words) word.bits = sets[word.set]->words()[word.index];
  }
  touched_.clear();
  whole_ = sets.empty();
  return patch;
}

uint64_t PatchMaker::CoveringPatch() const {
  return taken_ > 0 && (whole_ || !touched_.empty()) ? taken_ + 1 : taken_;
}

void AnswerTable::Apply(AnswerPatch& patch) {
  std::atomic<uint64_t>& shown = patch.graph->shown_patch;
  if (patch.kind == AnswerPatch::Kind::kWhole) {
    graph_.swap(patch.graph);
    names_.swap(patch.names);
    sets_.swap(patch.sets);
  } else if (patch.kind == AnswerPatch::Kind::kChanges && patch.graph == graph_ &&
             patch.number == number_ + 1) {
    for (const AnswerPatch::Word& word : patch.words)
      sets_[word.set].SetWord(word.index, word.bits);
  } else {
    Withdraw();
  }
  number_ = patch.number;
  shown.store(patch.number, std::memory_order_release);
}

// A name that the writer has bound since has a slot that does not exist here; see SlotKeeper.
bool AnswerTable::Answer(const reach::Batch& queries, reach::BatchResult& result) const {
  const auto name = std::find(names_.begin(), names_.end(), queries.options.view);
  if (name == names_.end()) return false;
  const SlotBits& reached = sets_[name - names_.begin()];
  result.reachable.reserve(queries.size());
  for (size_t i = 0; i < queries.size(); ++i) {
    const VertexId v = graph_->names.Find(queries.from(i));
    const bool exists = sets_[kExistingSet].Contains(v);
    if (!exists && queries.options.report_unknown) result.unknown.push_back(i);
    result.reachable.push_back(exists && reached.Contains(v) ? 1 : 0);
  }
  return true;
}

}  // namespace reachd
