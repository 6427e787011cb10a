#ifndef CLIENT_LIB_SENDERS_H_
#define CLIENT_LIB_SENDERS_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

namespace reach {

// A producer's identity, under which single updates are numbered so that they can be sent again.
struct Sender {
  std::string id;
  std::string incarnation;
  uint64_t sequence = 0;  // Of its last batch, which was acknowledged.
};

// Those that no call is using. Keeping them spares a round trip, and keeps the graphs' tables of
// producers small. Thread-safe.
class Senders {
 public:
  using Key =
      std::pair<std::string, std::string>;  // The graph, and any incarnation that was asked.

  std::optional<Sender> Take(const Key& key) {
    const std::lock_guard lock(mutex_);
    auto idle = idle_.extract(key);
    return idle.empty() ? std::nullopt : std::optional(std::move(idle.mapped()));
  }

  void Put(const Key& key, Sender sender) {
    const std::lock_guard lock(mutex_);
    if (idle_.size() >= kMostIdle) idle_.clear();
    idle_.emplace(key, std::move(sender));
  }

 private:
  static constexpr size_t kMostIdle = 16'384;

  std::mutex mutex_;
  std::multimap<Key, Sender> idle_;
};

}  // namespace reach

#endif  // CLIENT_LIB_SENDERS_H_
