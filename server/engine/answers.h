#ifndef SERVER_ENGINE_ANSWERS_H_
#define SERVER_ENGINE_ANSWERS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/engine/shared_graph.h"
#include "server/graph/slot_bits.h"

// How queries are answered on other threads than the writer's. The writer runs ahead of what is
// acknowledged, so they get a copy of some sets of slots, which follows it patch by patch: the
// vertices that exist, and those that each view reaches.
namespace reachd {

// The place of such a set among them.
using AnswerSet = uint32_t;
inline constexpr AnswerSet kExistingSet = 0;

// By place, the view that a set belongs to.
using AnswerSetNames = std::vector<std::optional<std::string>>;

struct AnswerPatch {
  struct Word {
    AnswerSet set;
    uint32_t index;
    uint64_t bits;
  };
  enum class Kind : uint8_t {
    kChanges,  // Since the patch before.
    kWhole,
    kNoAnswers,  // The algorithm searches when it is asked.
  };

  std::shared_ptr<SharedGraph> graph;
  uint64_t number = 0;  // Counted from 1, for each graph.
  Kind kind = Kind::kNoAnswers;
  std::vector<Word> words;  // For kChanges.
  AnswerSetNames names;     // These two for kWhole.
  std::vector<SlotBits> sets;
};

// The writer's side: notes where the answers may have changed. Not thread-safe.
class PatchMaker {
 public:
  explicit PatchMaker(std::shared_ptr<SharedGraph> graph) : graph_(std::move(graph)) {}

  AnswerSet AddSet(const std::string& view);
  void RemoveSet(AnswerSet set);
  size_t set_count() const { return names_.size(); }

  void Touch(AnswerSet set, VertexId v) {
    if (whole_) return;
    if (!touched_.empty() && touched_.back().index == v / 64 && touched_.back().set == set) return;
    touched_.push_back({set, v / 64});
    whole_ = 2 * touched_.size() > set_count() * graph_->graph.vertices().word_count();
  }
  void TouchAll() { whole_ = true; }

  // `sets` has each in its place, and null where there is none. It is empty if they are not known.
  AnswerPatch Take(std::span<const VertexSet* const> sets);

  // The number of the first patch that holds all changes so far; 0 while none has been taken, and
  // so nobody asks.
  uint64_t CoveringPatch() const;

 private:
  const std::shared_ptr<SharedGraph> graph_;
  AnswerSetNames names_ = {std::nullopt};
  std::vector<AnswerPatch::Word> touched_;  // Without their bits, and perhaps with repeats.
  bool whole_ = true;
  uint64_t taken_ = 0;
};

// The readers' side. Not thread-safe, but safe beside the writer.
class AnswerTable {
 public:
  // After a gap there are no answers until a whole patch comes. That is left with what it replaces.
  void Apply(AnswerPatch& patch);
  void Withdraw() {
    sets_.clear();
    names_.clear();
    graph_.reset();
  }
  bool are_known() const { return graph_ != nullptr; }

  // Fills in `reachable` and `unknown` for a batch of queries about single vertices. Returns false
  // if the answers are not known, or there is no such view. Needs a share of the names' lock.
  bool Answer(const reach::Batch& queries, reach::BatchResult& result) const;

 private:
  std::shared_ptr<SharedGraph> graph_;
  uint64_t number_ = 0;
  AnswerSetNames names_;
  std::vector<SlotBits> sets_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ANSWERS_H_
