#ifndef SERVER_RPC_BACKEND_H_
#define SERVER_RPC_BACKEND_H_

#include <chrono>
#include <string>
#include <vector>

#include "reach/v1/reach.pb.h"
#include "server/access/access.h"
#include "server/runtime/call.h"
#include "server/runtime/registry.h"

namespace reachd {

// What a server knows of the graphs that it does not own. Thread-safe, and does not block.
class ClusterView {
 public:
  virtual ~ClusterView() = default;

  virtual std::chrono::milliseconds failure_timeout() const = 0;

  // The names that sort after `after`, in that order.
  virtual std::vector<std::string> Names(const std::string& after) const = 0;

  // Both are for at most 1,000 graphs, and leave out any that is gone.
  virtual void Summarize(std::vector<std::string> graphs,
                         Reply<reach::v1::ListGraphsResponse> reply) = 0;
  virtual void Locate(std::vector<std::string> graphs,
                      Reply<reach::v1::GetClusterResponse> reply) = 0;
};

// What the service serves.
struct Backend {
  Registry& registry;
  const Access& access;
  // Null on a single server. In a cluster, only the server's own relay calls the service, and
  // vouches for its callers.
  ClusterView* cluster = nullptr;
};

}  // namespace reachd

#endif  // SERVER_RPC_BACKEND_H_
