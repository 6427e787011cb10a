#ifndef SERVER_CLUSTER_OBITUARY_H_
#define SERVER_CLUSTER_OBITUARY_H_

#include <map>
#include <string>
#include <vector>

#include "reach/storage/v1/cluster.pb.h"
#include "server/journal/records.h"

namespace reachd {

// The servers that have died and not come back. Heartbeats pass it on, so it lasts as long as any
// server runs. Not thread-safe.
class Obituary {
 public:
  // From now on.
  void Add(const stored::Heartbeat& last);

  // As another server tells it. The earlier time counts.
  void Add(const stored::Death& death);

  void Remove(const std::string& id) { deaths_.erase(id); }

  // By id; the latest few, of the last week.
  std::vector<stored::Death> List() const;

 private:
  std::map<std::string, stored::Death> deaths_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_OBITUARY_H_
