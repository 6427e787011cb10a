#ifndef SERVER_RUNTIME_REGISTRY_H_
#define SERVER_RUNTIME_REGISTRY_H_

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/runtime/core_pool.h"
#include "server/runtime/hosted_graph.h"
#include "server/runtime/worker.h"

namespace reachd {

absl::Status ValidateGraphName(const std::string& name);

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
  explicit Registry(const RegistryOptions& options)
      : limits_(options.limits), cores_(options.cores, options.owns_process) {}
  ~Registry() { Shutdown(); }

  void Create(GraphDefinition definition, Reply<std::shared_ptr<HostedGraph>> reply);

  // Replies with the graph's last state, once it is gone.
  void Drop(std::string name, Reply<GraphSummary> reply);

  absl::StatusOr<std::shared_ptr<HostedGraph>> Find(const std::string& name) const;

  // The graphs whose names sort after `after`, in that order.
  std::vector<std::shared_ptr<HostedGraph>> List(const std::string& after = "",
                                                 size_t limit = SIZE_MAX) const;

  // Closes all graphs. Their waiting requests, and all later ones, fail with UNAVAILABLE.
  void Shutdown();

 private:
  absl::StatusOr<std::shared_ptr<HostedGraph>> CreateNow(const GraphDefinition& definition);
  absl::StatusOr<GraphSummary> DropNow(const std::string& name);

  const Limits limits_;
  CorePool cores_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<HostedGraph>> graphs_;
  Worker admin_{"registry"};
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_REGISTRY_H_
