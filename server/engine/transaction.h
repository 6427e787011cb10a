#ifndef SERVER_ENGINE_TRANSACTION_H_
#define SERVER_ENGINE_TRANSACTION_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "reach/batch.h"
#include "server/engine/engine.h"

namespace reachd {

// Polled during long work; its error ends the work.
using Interruption = std::function<absl::Status()>;

// A pair query that would have held up the writer, with the graph as it saw it.
struct OpenPair {
  uint32_t position;  // Among the batch's answers.
  Edge ends;
  std::shared_ptr<const GraphVersion> version;
  KindSet hidden;
};

// One batch's turn on an engine. Unless it is committed, its end leaves the graph and all views as
// they were. An engine has one at a time, and the batch must outlive it.
//
// It takes three passes: names become slots, the operations run, and vertices that are left without
// edges go. So slots keep their meaning throughout, and the middle pass knows which memory it will
// need.
class Transaction {
 public:
  enum Kind : uint8_t {
    kFinal,      // It will be committed, and so records nothing.
    kTentative,  // It may be.
    kTrial,      // It will not be, so only the view that it asks about follows, and it has no TTLs.
  };

  Transaction(Engine& engine, const reach::Batch& batch, Kind kind);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  // Call it first, once. After an error, or the engine's `stop`, some operations have not run.
  // Unless it is final, a cycle in an acyclic graph is an error.
  absl::Status Run(const Interruption& interruption = nullptr);

  // The vertices that a commit would leave.
  size_t CountVertices();

  // For a trial: the vertices that its view has gained and lost.
  std::span<const VertexId> FindChanges();

  // Fills in all of the result but the revision and the incarnation. It has the changes if the
  // batch asks for them.
  reach::BatchResult Commit();
  reach::BatchResult& result() { return result_; }

  // Only a trial leaves any, or a tentative batch without updates. Their answers are 0 so far.
  std::vector<OpenPair>& open_pairs() { return open_pairs_; }

 private:
  void Resolve();
  template <bool kHasTraits>
  absl::Status RunAll(const Interruption& interruption);
  template <bool kHasTraits>
  bool RunOne(size_t i, reach::OperationKind kind, Edge edge);
  bool RunRare(size_t i, Edge edge);
  Editor::Tally SetEdges(size_t i, VertexId v);
  Resolver::Kind KindAt(size_t i) const {
    return engine_.resolver_.KindOf(batch_.traits().number(i));
  }
  Share ShareAt(size_t i) const;
  void Count(Editor::Effect effect, uint64_t& edges);
  bool RunPairQuery(Edge pair);
  absl::Status CheckAcyclic();
  void Settle();
  void Collect(View& view);
  void RollBack();

  Engine& engine_;
  Editor& editor_ = engine_.editor_;
  Views& views_ = engine_.views_;
  OperationTimer& timer_ = engine_.timer_;
  const reach::Batch& batch_;
  const Kind kind_;
  const size_t queries_ = batch_.CountQueries();
  View& asked_ = *views_.Find(batch_.options.view);
  const bool tracks_ = asked_.algorithm->keeps_tree() || engine_.tracking_ ||
                       batch_.options.report_changes || kind_ == kTrial;
  const bool keeps_ttls_ = kind_ != kTrial && !engine_.graph().counts_copies();
  bool is_open_ = queries_ < batch_.size();  // There are updates to commit or take back.
  bool has_checkpoints_ = false;
  uint64_t pair_steps_left_ = UINT64_MAX;
  reach::BatchResult result_;
  std::vector<OpenPair> open_pairs_;
  size_t open_versions_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_TRANSACTION_H_
