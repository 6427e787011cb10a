#ifndef SERVER_CLUSTER_COPIES_H_
#define SERVER_CLUSTER_COPIES_H_

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stop_token>
#include <string>

#include "server/cluster/balance.h"
#include "server/cluster/membership.h"
#include "server/cluster/scales.h"
#include "server/journal/jetstream/stream_store.h"
#include "server/runtime/registry.h"

namespace reachd {

// This server's copies of the cluster's graphs: makes them what their placement says.
//
// Find() and CheckHasHome() are thread-safe. The rest is for one thread, and does not block.
class Copies {
 public:
  // What callers need to know of a copy.
  struct Handle {
    // Adds to the graph's own account that JetStream keeps it waiting.
    void NoteStall(GraphSummary& summary) const;

    std::shared_ptr<HostedGraph> graph;  // These two are null until it is hosted.
    std::shared_ptr<Seat> seat;
    bool owned = false;
    std::stop_source stalled;  // Stopped when its calls have waited for JetStream long enough.
    std::stop_source moved;    // The same, and when this server gives the graph up.
    std::shared_ptr<const bool> in_use =
        std::make_shared<bool>();  // Each call that it serves has a share.
  };

  // All of these must outlive it.
  Copies(const StreamServices& services, const Catalog& catalog, const StreamStore& store,
         Registry& registry, const Balance& balance, const ClusterOptions& options)
      : services_(services),
        catalog_(catalog),
        store_(store),
        registry_(registry),
        balance_(balance),
        options_(options) {}

  // Takes one step for each graph, and returns what the next heartbeat has to say of them. Unless
  // this server is a member, it owns none.
  stored::Heartbeat Reconcile(const Members& others, bool is_member, bool leaving);

  // Whether stopping now would cost a failover.
  bool AnyOwned() const;

  // Makes all journals give up what they have not appended yet.
  void CloseAll(const absl::Status& reason);

  std::optional<Handle> Find(const Catalog::Entry& graph) const;

  // An error if no server has room for the graph.
  absl::Status CheckHasHome(const Catalog::Entry& graph) const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Copy {
    bool IsReleasing() const;

    Catalog::Entry entry;
    Handle handle;  // Changed under the mutex.
    Nats::Subscription news;
    Clock::time_point adopt_at;
    Clock::time_point releasing_until;
    Clock::time_point confirm_at;
    bool is_stalled = false;
    bool is_shed = false;
    std::optional<Clock::time_point> unwanted_since;
    Scales scales;
  };

  Copy& Add(const Catalog::Entry& graph);
  void Remove(const std::string& name, const absl::Status& reason);
  void Attach(const std::shared_ptr<HostedGraph>& graph, const Catalog::Contents& contents);
  void Announce(Copy& copy, bool is_member, stored::Heartbeat& holdings) const;
  uint64_t FindRoom() const;
  uint64_t headroom() const { return registry_.limits().max_memory / 8; }
  void ChooseWhatToShed(const Members& others);
  bool CanGoElsewhere(const Copy& copy, const Members& others) const;
  void Place(const Catalog::Entry& graph, const Members& others, Contender self);
  void NoteHome(const Catalog::Entry& graph, bool has_home);
  void SetOwned(Copy& copy, bool owned);
  void Tend(Copy& copy, bool is_member);
  void Renew(std::stop_source& source);

  const StreamServices& services_;
  const Catalog& catalog_;
  const StreamStore& store_;
  Registry& registry_;
  const Balance& balance_;
  const ClusterOptions& options_;
  bool was_member_ = false;
  Clock::time_point rush_until_;
  Clock::time_point shed_at_;
  uint64_t room_ = 0;

  mutable std::mutex mutex_;  // Not needed for reading, on the thread that writes.
  std::map<std::string, Copy> copies_;
  std::set<std::string> homeless_;  // Incarnations.
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_COPIES_H_
