#ifndef TESTS_UNIT_RUNTIME_SUPPORT_H_
#define TESTS_UNIT_RUNTIME_SUPPORT_H_

#include <future>
#include <memory>
#include <string>
#include <utility>

#include "server/runtime/registry.h"
#include "tests/unit/support.h"

namespace reachd {

// Starts a request that takes a Reply<T>, and returns its outcome to come.
template <typename T, typename Start>
std::future<absl::StatusOr<T>> Async(Start start) {
  std::promise<absl::StatusOr<T>> promise;
  auto future = promise.get_future();
  start([promise = std::move(promise)](absl::StatusOr<T> outcome) mutable {
    promise.set_value(std::move(outcome));
  });
  return future;
}

inline std::future<absl::StatusOr<reach::BatchResult>> Submit(HostedGraph& graph,
                                                              reach::Batch batch,
                                                              const Call& call = {}) {
  return Async<reach::BatchResult>(
      [&](auto reply) { graph.Submit(std::move(batch), call, std::move(reply)); });
}

inline reach::BatchResult Apply(HostedGraph& graph, const std::string& operations) {
  return Submit(graph, Ops(operations)).get().value();
}

// The graph has the source "r".
inline absl::StatusOr<std::shared_ptr<HostedGraph>> Create(
    Registry& registry, const std::string& name, const EngineOptions& options = OptionsFor("")) {
  return Async<std::shared_ptr<HostedGraph>>([&](auto reply) {
           registry.Create({.name = name, .sources = {"r"}, .engine = options}, std::move(reply));
         })
      .get();
}

inline absl::StatusOr<GraphSummary> Drop(Registry& registry, const std::string& name) {
  return Async<GraphSummary>([&](auto reply) { registry.Drop(name, std::move(reply)); }).get();
}

// Keeps a graph's writer thread busy until it is destroyed.
class WriterBlock {
 public:
  explicit WriterBlock(HostedGraph& graph) {
    graph.Submit({}, {}, [released = release_.get_future().share()](auto) { released.wait(); });
  }
  ~WriterBlock() { release_.set_value(); }

 private:
  std::promise<void> release_;
};

}  // namespace reachd

#endif  // TESTS_UNIT_RUNTIME_SUPPORT_H_
