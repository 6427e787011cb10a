#ifndef SERVER_RUNTIME_REGISTRY_H_
#define SERVER_RUNTIME_REGISTRY_H_

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/journal/memory_store.h"
#include "server/runtime/core_pool.h"
#include "server/runtime/hosted_graph.h"
#include "server/threads/worker.h"

namespace reachd {

absl::Status ValidateName(const char* kind, const std::string& name);
inline absl::Status ValidateGraphName(const std::string& name) {
  return ValidateName("graph", name);
}

struct GraphDefinition {
  std::string name;
  std::vector<std::string> sources;
  EngineOptions engine;
  bool incomplete = false;
  std::string request_id;  // See reach.v1.CreateGraphRequest.
};

struct RegistryOptions {
  std::vector<int> cores;     // For writer threads.
  bool owns_process = false;  // Whether it may move other threads off those cores.
  Limits limits;
};

// The graphs of one server, by name.
//
// Thread-safe, and only Shutdown() blocks: graphs are created and dropped on a thread of its own.
class Registry {
 public:
  explicit Registry(const RegistryOptions& options,
                    std::unique_ptr<Store> store = MakeMemoryStore());
  ~Registry() { Shutdown(); }

  // Starts to load the store's graphs, each on its own thread. Call it first, once.
  absl::Status OpenStoredGraphs();
  bool IsLoading() const;

  const Limits& limits() const { return limits_; }

  void Create(GraphDefinition definition, const Call& call,
              Reply<std::shared_ptr<HostedGraph>> reply);

  // Replies with the graph's last state, once it is gone. An empty `incarnation` stands for any.
  void Drop(std::string name, std::string incarnation, const Call& call, Reply<GraphSummary> reply);

  // For a store that other servers share: they start and stop to host a graph that lives on. The
  // first does nothing if the name is taken, and `done` runs either way.
  void Adopt(GraphSettings settings, absl::AnyInvocable<void() &&> done);
  void Release(std::shared_ptr<HostedGraph> graph, const absl::Status& reason);

  absl::StatusOr<std::shared_ptr<HostedGraph>> Find(const std::string& name) const;

  // The graphs whose names sort after `after`, in that order.
  std::vector<std::shared_ptr<HostedGraph>> List(const std::string& after = "") const;

  // Closes all graphs, and the store. Their waiting requests, and all later ones, fail with
  // UNAVAILABLE.
  void Shutdown();

 private:
  absl::Status Admit(const GraphDefinition& definition) const;
  void CreateNow(const GraphDefinition& definition, Reply<std::shared_ptr<HostedGraph>> reply);
  absl::StatusOr<std::shared_ptr<HostedGraph>> HostCreated(const GraphSettings& settings);
  absl::StatusOr<std::shared_ptr<HostedGraph>> Host(const GraphSettings& settings);
  absl::StatusOr<GraphSummary> DropNow(const std::string& name, const std::string& incarnation);
  void Remove(HostedGraph& graph, const absl::Status& reason);

  const Limits limits_;
  Worker read_pool_;  // For the long reads of all graphs. It outlasts Shutdown(), as streams do.
  CorePool cores_;
  std::unique_ptr<Store> store_;  // The admin thread's, unless it is shared.
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<HostedGraph>> graphs_;
  Worker admin_{"registry"};
  std::optional<Worker> creators_;  // For a shared store, whose creations mostly wait.
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_REGISTRY_H_
