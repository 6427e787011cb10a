#ifndef SERVER_RUNTIME_QUERY_PATH_H_
#define SERVER_RUNTIME_QUERY_PATH_H_

#include <atomic>
#include <cstddef>
#include <functional>

#include "reach/batch.h"
#include "server/metrics/latencies.h"
#include "server/runtime/call.h"
#include "server/runtime/graph_writer.h"
#include "server/runtime/published.h"

namespace reachd {

// A graph's read path: answers a batch of a few queries from what is published, on the caller's
// thread. In a cluster the journal first proves that the graph is still this server's. If the
// writer is binding names, it answers as soon as it pauses. Whatever cannot be answered so goes to
// its queue, where it can always be told why. Thread-safe.
class QueryPath {
 public:
  struct Question {
    reach::Batch queries;
    Call call;
    Reply<reach::BatchResult> reply;
  };

  // `enqueue` takes what is left to the writer's queue.
  QueryPath(const Published& published, GraphWriter& writer, Latencies& latencies,
            std::function<void(Question)> enqueue)
      : published_(published),
        writer_(writer),
        latencies_(latencies),
        enqueue_(std::move(enqueue)) {}

  // Returns whether it has taken the question over. If not, it is one for the writer.
  bool Take(Question& question);

 private:
  bool Answer(Question& question);
  void AnswerAfterProof(Question question);

  const Published& published_;
  GraphWriter& writer_;
  Latencies& latencies_;
  const std::function<void(Question)> enqueue_;
  std::atomic<size_t> waiting_ = 0;  // For a proof, or for the names.
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_QUERY_PATH_H_
