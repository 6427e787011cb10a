#include "server/runtime/registry.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "reach/errors.h"
#include "reach/text.h"
#include "server/journal/memory_journal.h"

namespace reachd {
namespace {

using absl::StatusCode;
using reach::Error;

constexpr size_t kMaxGraphNameBytes = 128;

absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

std::string NewIncarnation() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

absl::Status Validate(const GraphDefinition& definition) {
  RETURN_IF_ERROR(ValidateGraphName(definition.name));
  if (definition.sources.empty())
    return reach::InvalidArgument("a graph needs at least one source");
  for (const std::string& source : definition.sources) {
    RETURN_IF_ERROR(reach::Prefixed("sources", reach::Vertex(source).Validate()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ValidateGraphName(const std::string& name) {
  const auto may_start = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
  const auto may_follow = [&](char c) {
    return may_start(c) || c == '.' || c == '-' || c == ':' || c == '/';
  };
  if (!name.empty() && name.size() <= kMaxGraphNameBytes && may_start(name.front()) &&
      std::ranges::all_of(name, may_follow)) {
    return absl::OkStatus();
  }
  return reach::InvalidArgument(
      "{} is not a graph name; use 1 to {} ASCII letters, digits and \"._-:/\", starting with a "
      "letter, a digit or \"_\"",
      reach::Quoted(name), kMaxGraphNameBytes);
}

void Registry::Create(GraphDefinition definition, Reply<std::shared_ptr<HostedGraph>> reply) {
  admin_.Post(
      [this, definition = std::move(definition), reply = std::move(reply)](bool open) mutable {
        std::move(reply)(open ? CreateNow(definition) : ShuttingDown());
      });
}

absl::StatusOr<std::shared_ptr<HostedGraph>> Registry::CreateNow(
    const GraphDefinition& definition) {
  RETURN_IF_ERROR(Validate(definition));
  if (Find(definition.name).ok()) {
    return Error(StatusCode::kAlreadyExists,
                 "graph {} exists already; drop it or choose another name",
                 reach::Quoted(definition.name));
  }
  std::shared_ptr<HostedGraph> graph;
  try {
    graph = std::make_shared<HostedGraph>(
        definition, NewIncarnation(), std::make_unique<MemoryJournal>(), cores_.Acquire(), limits_);
  } catch (const std::system_error& error) {
    return Error(StatusCode::kResourceExhausted, "cannot start a thread for the graph: {}",
                 error.what());
  }
  spdlog::info("created graph {} with algorithm {}", definition.name,
               definition.engine.algorithm.ToString());
  const std::lock_guard lock(mutex_);
  return graphs_[definition.name] = graph;
}

void Registry::Drop(std::string name, Reply<GraphSummary> reply) {
  admin_.Post([this, name = std::move(name), reply = std::move(reply)](bool open) mutable {
    std::move(reply)(open ? DropNow(name) : ShuttingDown());
  });
}

absl::StatusOr<GraphSummary> Registry::DropNow(const std::string& name) {
  ASSIGN_OR_RETURN(const std::shared_ptr<HostedGraph> graph, Find(name));
  {
    const std::lock_guard lock(mutex_);
    graphs_.erase(name);
  }
  graph->Close(Error(StatusCode::kNotFound, "graph {} was dropped", reach::Quoted(name)));
  spdlog::info("dropped graph {}", name);
  return graph->summary();
}

absl::StatusOr<std::shared_ptr<HostedGraph>> Registry::Find(const std::string& name) const {
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = graphs_.find(name); found != graphs_.end()) return found->second;
  }
  RETURN_IF_ERROR(ValidateGraphName(name));
  return Error(StatusCode::kNotFound, "there is no graph {}", reach::Quoted(name));
}

std::vector<std::shared_ptr<HostedGraph>> Registry::List(const std::string& after,
                                                         size_t limit) const {
  std::vector<std::shared_ptr<HostedGraph>> graphs;
  const std::lock_guard lock(mutex_);
  for (auto it = graphs_.upper_bound(after); it != graphs_.end() && graphs.size() < limit; ++it) {
    graphs.push_back(it->second);
  }
  return graphs;
}

void Registry::Shutdown() {
  admin_.Join();
  const auto graphs = List();
  for (const auto& graph : graphs) graph->BeginClose(ShuttingDown());
  for (const auto& graph : graphs) graph->Close(ShuttingDown());
}

}  // namespace reachd
