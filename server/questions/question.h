#ifndef SERVER_QUESTIONS_QUESTION_H_
#define SERVER_QUESTIONS_QUESTION_H_

#include <cstdint>
#include <map>
#include <memory>
#include <variant>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "server/engine/engine.h"
#include "server/metrics/graph_report.h"
#include "server/questions/walker.h"

// A *question* is a struct in a file of this folder. It has its arguments, a type Answer, and
//
//   Begun<Answer> Begin(Asking& asking);
//
// That takes a short turn on the writer thread, and returns the answer or the way to it. If it
// holds much while it waits, it also has bytes(). Its fields are explained at its request in
// reach.proto.
namespace reachd {

// The part of a read that may take long, and that any thread can run.
template <typename T>
struct LongRead {
  Walker walker;
  absl::AnyInvocable<absl::StatusOr<T>(Walker&)> run;
};

template <typename T>
using Begun = absl::StatusOr<std::variant<T, LongRead<T>>>;

class LazyDominators;
class Bookmarks;

// What questions leave for later ones. The writer thread's.
struct Leftovers {
  struct Tree {
    uint64_t view;
    KindSet hidden;
    std::shared_ptr<LazyDominators> dominators;
  };

  std::vector<Tree> trees;  // Of this revision.
  std::shared_ptr<Bookmarks> bookmarks;
  bool has_paged = false;  // Since whoever lets go of idle bookmarks has last looked.
};

// What a question has during its turn. It must leave the graph as it is.
struct Asking {
  // Leaves the rest to `run`, which takes a Walker and returns a StatusOr<T>.
  template <typename T, typename Run>
  LongRead<T> Later(GraphVersion::Use use, Run run) const {
    return {{engine.TakeVersion(use), outlook(), interruption, max_memory}, std::move(run)};
  }

  Outlook outlook() const { return {view.origin, view.sieve.hidden | hidden}; }

  // The view's algorithm, unless the question sees fewer edges than that does.
  Algorithm* algorithm() const {
    return outlook().hidden == view.sieve.hidden ? view.algorithm.get() : nullptr;
  }

  Engine& engine;
  const View& view;
  const GraphSummary& graph;
  Leftovers& leftovers;
  Interruption interruption = absl::OkStatus;
  uint64_t max_memory = UINT64_MAX;
  KindSet hidden;  // By the question's own filter.
  uint64_t unix_ms = 0;
};

inline size_t BytesOfNames(const std::vector<std::string>& names) {
  size_t bytes = 0;
  for (const std::string& name : names) bytes += sizeof(std::string) + name.size();
  return bytes;
}

}  // namespace reachd

#endif  // SERVER_QUESTIONS_QUESTION_H_
