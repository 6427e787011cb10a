#ifndef SERVER_ENGINE_ANSWERS_H_
#define SERVER_ENGINE_ANSWERS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "reach/batch.h"
#include "server/engine/shared_graph.h"
#include "server/graph/slot_bits.h"

// How queries are answered on other threads than the writer's. The writer runs ahead of what is
// acknowledged, so they get a copy of two bits for each slot, which follows it patch by patch.
namespace reachd {

struct AnswerPatch {
  struct Word {
    uint32_t index;
    uint64_t exists;
    uint64_t reachable;
  };
  enum class Kind : uint8_t {
    kChanges,  // Since the patch before.
    kWhole,
    kNoAnswers,  // The algorithm searches when it is asked.
  };

  std::shared_ptr<SharedGraph> graph;
  uint64_t number = 0;  // Counted from 1, for each graph.
  Kind kind = Kind::kNoAnswers;
  std::vector<Word> words;
};

// The writer's side: notes where the answers may have changed. Not thread-safe.
class PatchMaker {
 public:
  explicit PatchMaker(std::shared_ptr<SharedGraph> graph) : graph_(std::move(graph)) {}

  void Touch(VertexId v) {
    if (whole_ || (!touched_.empty() && touched_.back() == v / 64)) return;
    touched_.push_back(v / 64);
    whole_ = touched_.size() > graph_->graph.vertices().word_count();
  }
  void TouchAll() { whole_ = true; }

  // `reachable` is null if it is not known.
  AnswerPatch Take(const VertexSet* reachable);

  // The number of the first patch that holds all changes so far; 0 while none has been taken, and
  // so nobody asks.
  uint64_t CoveringPatch() const;

 private:
  const std::shared_ptr<SharedGraph> graph_;
  std::vector<uint32_t> touched_;  // Words, perhaps with repeats.
  bool whole_ = true;
  uint64_t taken_ = 0;
};

// The readers' side. Not thread-safe, but safe beside the writer.
class AnswerTable {
 public:
  // After a gap there are no answers until a whole patch comes.
  void Apply(const AnswerPatch& patch);
  void Withdraw() { *this = {}; }
  bool are_known() const { return graph_ != nullptr; }

  // Fills in `reachable` and `unknown` for a batch of queries. They must be known.
  void Answer(const reach::Batch& queries, reach::BatchResult& result) const;

 private:
  std::shared_ptr<const SharedGraph> graph_;
  uint64_t number_ = 0;
  SlotBits exists_;
  SlotBits reachable_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ANSWERS_H_
