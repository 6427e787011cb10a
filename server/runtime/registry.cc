#include "server/runtime/registry.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/errors.h"
#include "base/text.h"
#include "server/journal/graph_errors.h"
#include "server/journal/incarnation.h"

namespace reachd {
namespace {

using absl::StatusCode;
using reach::Error;

constexpr size_t kMaxGraphNameBytes = 128;
constexpr size_t kCreationsAtOnce = 64;

absl::Status CreatedMeanwhile(const std::string& name) {
  return Error(StatusCode::kUnavailable, "graph {} has just been created; try again", name);
}

Snapshot InitialSnapshot(const GraphDefinition& definition) {
  reach::Batch sources;
  for (const std::string& source : definition.sources) sources.AddSource(source);
  return {.head = {.settings = {definition.name, IncarnationFor(definition.request_id),
                                definition.engine.algorithm.ToString(),
                                definition.engine.parallel_edges},
                   .incomplete = definition.incomplete,
                   .acyclic = definition.engine.acyclic},
          .next_batch = [sources]() mutable { return std::exchange(sources, {}); }};
}

absl::Status Validate(const GraphDefinition& definition) {
  RETURN_IF_ERROR(ValidateGraphName(definition.name));
  if (definition.sources.empty() && !definition.incomplete)
    return reach::InvalidArgument("a graph needs at least one source");
  for (const std::string& source : definition.sources) {
    RETURN_IF_ERROR(reach::Prefixed("sources", reach::Vertex(source).Validate()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ValidateName(const char* kind, const std::string& name) {
  const auto may_start = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
  const auto may_follow = [&](char c) {
    return may_start(c) || c == '.' || c == '-' || c == ':' || c == '/';
  };
  if (!name.empty() && name.size() <= kMaxGraphNameBytes && may_start(name.front()) &&
      std::ranges::all_of(name, may_follow)) {
    return absl::OkStatus();
  }
  return reach::InvalidArgument(
      "{} is not a {} name; use 1 to {} ASCII letters, digits and \"._-:/\", starting with a "
      "letter, a digit or \"_\"",
      reach::Quoted(name), kind, kMaxGraphNameBytes);
}

Registry::Registry(const RegistryOptions& options, std::unique_ptr<Store> store)
    : limits_(options.limits),
      read_pool_("reader", std::clamp<size_t>(options.cores.size(), 4, 32)),
      cores_(options.cores, options.owns_process),
      store_(std::move(store)) {
  if (store_->IsShared()) creators_.emplace("creator", kCreationsAtOnce);
}

void Registry::Create(GraphDefinition definition, const Call& call,
                      Reply<std::shared_ptr<HostedGraph>> reply) {
  Worker& worker = creators_ ? *creators_ : admin_;
  worker.Post([this, call = call, definition = std::move(definition),
               reply = std::move(reply)](bool open) mutable {
    absl::Status wanted = open ? call.CheckWanted() : ShuttingDown();
    wanted.Update(Validate(definition));
    if (!wanted.ok()) return std::move(reply)(wanted);
    CreateNow(definition, std::move(reply));
  });
}

absl::Status Registry::Admit(const GraphDefinition& definition) const {
  if (definition.sources.size() > limits_.max_vertices) {
    return LimitHit("there are too many sources", "--max-vertices", limits_.max_vertices);
  }
  RETURN_IF_ERROR(CheckMemory(limits_.max_memory));
  const std::lock_guard lock(mutex_);
  if (graphs_.size() < limits_.max_graphs) return absl::OkStatus();
  return LimitHit("there are too many graphs", "--max-graphs", limits_.max_graphs);
}

void Registry::CreateNow(const GraphDefinition& definition,
                         Reply<std::shared_ptr<HostedGraph>> reply) {
  const std::string& request_id = definition.request_id;
  if (auto graph = Find(definition.name); graph.ok()) {
    const bool is_repeat =
        !request_id.empty() && (*graph)->summary().incarnation.starts_with(MarkOf(request_id));
    return std::move(reply)(is_repeat ? std::move(graph) : GraphExists(definition.name));
  }
  Snapshot initial = InitialSnapshot(definition);
  GraphSettings settings = initial.head.settings;
  absl::Status status = Admit(definition);
  if (status.ok()) status = store_->Create(std::move(initial));
  // It may be an earlier attempt that has just got the name, as the graph's owner will know.
  if (absl::IsAlreadyExists(status) && !request_id.empty())
    status = CreatedMeanwhile(settings.name);
  if (!status.ok()) return std::move(reply)(status);
  if (!creators_) return std::move(reply)(HostCreated(settings));
  admin_.Post([this, settings = std::move(settings), reply = std::move(reply)](bool open) mutable {
    std::move(reply)(open ? HostCreated(settings) : ShuttingDown());
  });
}

absl::StatusOr<std::shared_ptr<HostedGraph>> Registry::HostCreated(const GraphSettings& settings) {
  absl::StatusOr<std::shared_ptr<HostedGraph>> graph = Find(settings.name);  // If it is adopted.
  if (!graph.ok()) graph = Host(settings);
  if (!graph.ok()) {
    store_->Drop(settings.name, settings.incarnation).IgnoreError();
    return graph;
  }
  if ((*graph)->summary().incarnation != settings.incarnation)
    return CreatedMeanwhile(settings.name);
  spdlog::info("created graph {} with algorithm {}", settings.name, settings.algorithm);
  return graph;
}

absl::StatusOr<std::shared_ptr<HostedGraph>> Registry::Host(const GraphSettings& settings) {
  try {
    auto graph = std::make_shared<HostedGraph>(settings, store_->Open(settings), cores_, read_pool_,
                                               limits_);
    const std::lock_guard lock(mutex_);
    return graphs_[settings.name] = std::move(graph);
  } catch (const std::system_error& error) {
    return Error(StatusCode::kResourceExhausted, "cannot start a thread for graph {}: {}",
                 settings.name, error.what());
  }
}

absl::Status Registry::OpenStoredGraphs() {
  for (const GraphSettings& settings : store_->List()) RETURN_IF_ERROR(Host(settings).status());
  return absl::OkStatus();
}

bool Registry::IsLoading() const { return std::ranges::any_of(List(), &HostedGraph::is_loading); }

void Registry::Drop(std::string name, std::string incarnation, const Call& call,
                    Reply<GraphSummary> reply) {
  admin_.Post([this, call = call, name = std::move(name), incarnation = std::move(incarnation),
               reply = std::move(reply)](bool open) mutable {
    const absl::Status wanted = open ? call.CheckWanted() : ShuttingDown();
    std::move(reply)(wanted.ok() ? DropNow(name, incarnation) : wanted);
  });
}

absl::StatusOr<GraphSummary> Registry::DropNow(const std::string& name,
                                               const std::string& incarnation) {
  const absl::StatusOr<std::shared_ptr<HostedGraph>> found = Find(name);
  if (absl::IsNotFound(found.status()) && store_->IsShared()) {
    const absl::Status dropped = store_->Drop(name, incarnation);
    if (dropped.ok()) return GraphSummary{.name = name, .incarnation = incarnation};
    return absl::IsNotFound(dropped) ? found.status() : dropped;
  }
  RETURN_IF_ERROR(found.status());
  const std::shared_ptr<HostedGraph>& graph = *found;
  RETURN_IF_ERROR(CheckIncarnation(graph->summary(), incarnation));
  RETURN_IF_ERROR(store_->Drop(name, graph->summary().incarnation));
  Remove(*graph, GraphWasDropped(name));
  spdlog::info("dropped graph {}", name);
  return graph->summary();
}

void Registry::Adopt(GraphSettings settings, absl::AnyInvocable<void() &&> done) {
  admin_.Post([this, settings = std::move(settings), done = std::move(done)](bool open) mutable {
    if (open && !Find(settings.name).ok()) {
      const absl::Status status = Host(settings).status();
      if (!status.ok()) spdlog::error("{}", reach::MessageOf(status));
    }
    std::move(done)();
  });
}

void Registry::Release(std::shared_ptr<HostedGraph> graph, const absl::Status& reason) {
  graph->BeginClose(reason);
  admin_.Post([this, graph = std::move(graph), reason = reason](bool open) {
    if (!open || Find(graph->name()).value_or(nullptr) != graph) return;
    Remove(*graph, reason);
  });
}

void Registry::Remove(HostedGraph& graph, const absl::Status& reason) {
  {
    const std::lock_guard lock(mutex_);
    graphs_.erase(graph.name());
  }
  graph.Close(reason);
  ReturnFreeMemory();  // So that --max-memory sees what has been freed.
}

absl::StatusOr<std::shared_ptr<HostedGraph>> Registry::Find(const std::string& name) const {
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = graphs_.find(name); found != graphs_.end()) return found->second;
  }
  RETURN_IF_ERROR(ValidateGraphName(name));
  return Error(StatusCode::kNotFound, "there is no graph {}", reach::Quoted(name));
}

std::vector<std::shared_ptr<HostedGraph>> Registry::List(const std::string& after) const {
  std::vector<std::shared_ptr<HostedGraph>> graphs;
  const std::lock_guard lock(mutex_);
  for (auto it = graphs_.upper_bound(after); it != graphs_.end(); ++it) {
    graphs.push_back(it->second);
  }
  return graphs;
}

void Registry::Shutdown() {
  if (creators_) creators_->Join();
  admin_.Join();
  const auto graphs = List();
  for (const auto& graph : graphs) graph->BeginClose(ShuttingDown());
  for (const auto& graph : graphs) graph->Close(ShuttingDown());
  store_.reset();
}

}  // namespace reachd
