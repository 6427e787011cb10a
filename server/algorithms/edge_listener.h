#ifndef SERVER_ALGORITHMS_EDGE_LISTENER_H_
#define SERVER_ALGORITHMS_EDGE_LISTENER_H_

#include <span>
#include <vector>

#include "server/graph/digraph.h"

namespace reachd {

// Follows a graph's edges besides its own algorithm. It is told as an Algorithm is.
class EdgeListener {
 public:
  virtual void EdgeInserted(Edge edge) = 0;
  virtual void EdgeDeleted(Edge edge) = 0;
  virtual void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const = 0;

 protected:
  ~EdgeListener() = default;
};

// Each enters itself only while it has something to keep current, and never during a call.
using EdgeListeners = std::vector<EdgeListener*>;

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_EDGE_LISTENER_H_
