#ifndef TESTS_UNIT_RUNTIME_SUPPORT_H_
#define TESTS_UNIT_RUNTIME_SUPPORT_H_

#include <future>
#include <memory>
#include <string>
#include <utility>

#include "server/questions/listing.h"
#include "server/questions/path.h"
#include "server/questions/what_if.h"
#include "server/runtime/reads.h"
#include "server/runtime/registry.h"
#include "server/runtime/watch_start.h"
#include "tests/unit/model.h"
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

inline std::future<absl::StatusOr<reach::BatchResult>> Ask(HostedGraph& graph, reach::Batch batch) {
  return Async<reach::BatchResult>(
      [&](auto reply) { graph.Ask(std::move(batch), {}, std::move(reply)); });
}

inline reach::BatchResult Apply(HostedGraph& graph, const std::string& operations) {
  return Submit(graph, Ops(operations)).get().value();
}

// The graph has the source "r".
inline absl::StatusOr<std::shared_ptr<HostedGraph>> Create(
    Registry& registry, const std::string& name, const EngineOptions& options = OptionsFor("")) {
  return Async<std::shared_ptr<HostedGraph>>([&](auto reply) {
           registry.Create({.name = name, .sources = {"r"}, .engine = options}, {},
                           std::move(reply));
         })
      .get();
}

inline absl::StatusOr<GraphSummary> Drop(Registry& registry, const std::string& name) {
  return Async<GraphSummary>([&](auto reply) { registry.Drop(name, "", {}, std::move(reply)); })
      .get();
}

inline absl::StatusOr<GraphSummary> SetAlgorithm(HostedGraph& graph, const std::string& spec) {
  return Async<GraphSummary>([&](auto reply) {
           graph.SetAlgorithm(AlgorithmSpec::Parse(spec).value(), {}, std::move(reply));
         })
      .get();
}

inline absl::StatusOr<reach::BatchResult> UpdateView(HostedGraph& graph, ViewUpdate update,
                                                     reach::BatchOptions options = {}) {
  return Async<reach::BatchResult>([&](auto reply) {
           graph.UpdateView(std::move(update), std::move(options), {}, std::move(reply));
         })
      .get();
}

template <typename Question>
auto Pose(HostedGraph& graph, Question question, const Call& call = {}) {
  return Async<AtRevision<typename Question::Answer>>(
      [&](auto reply) { Ask(graph, std::move(question), call, std::move(reply)); });
}

inline auto ImageOf(HostedGraph& graph) {
  return Pose(graph, ImageQuestion{{.forward = true}}).get();
}

inline auto WhatIf(HostedGraph& graph, const reach::Batch& batch) {
  return Pose(graph, WhatIfQuestion{batch}, {.view = batch.options.view}).get();
}

inline auto StartWatch(HostedGraph& graph, WatchStart start, const std::string& view = "") {
  start.feed = &graph.feed();
  return Pose(graph, std::move(start), {.view = view}).get();
}

// Rebuilds a graph.
inline Model ModelOf(const GraphImage& image) {
  Model model{.parallel_edges = true};
  for (GraphReader reader(image, /*with_vertices=*/true); !reader.is_done();)
    model.Apply(reader.NextBatch().value());
  return model;
}
inline Model ModelOf(HostedGraph& graph) { return ModelOf(ImageOf(graph).value().value.image); }

inline void ExpectPath(const reach::VertexList& path, const PathQuestion& question,
                       const Model& model) {
  Model from = model;
  if (question.ends.from) from.sources = {*question.ends.from};
  const auto distances = from.Distances();
  ASSERT_EQ(!path.empty(),
            distances.contains(question.ends.to) && model.Vertices().contains(question.ends.to));
  if (path.empty()) return;
  EXPECT_TRUE(from.sources.contains(path[0].ToString()));
  EXPECT_EQ(path[path.size() - 1].ToString(), question.ends.to);
  for (size_t i = 1; i < path.size(); ++i) {
    EXPECT_TRUE(model.edges.contains({path[i - 1].ToString(), path[i].ToString()}));
  }
  EXPECT_TRUE(!question.shortest || path.size() == distances.at(question.ends.to) + 1);
}

// Waits until a graph's writer thread has done all earlier work, and keeps it busy until destroyed.
class WriterBlock {
 public:
  explicit WriterBlock(HostedGraph& graph) {
    std::promise<void> arrival;
    const std::future<void> arrived = arrival.get_future();
    graph.Submit({}, {},
                 [arrival = std::move(arrival), released = release_.get_future()](auto) mutable {
                   arrival.set_value();
                   released.wait();
                 });
    arrived.wait();
  }
  ~WriterBlock() { release_.set_value(); }

 private:
  std::promise<void> release_;
};

}  // namespace reachd

#endif  // TESTS_UNIT_RUNTIME_SUPPORT_H_
