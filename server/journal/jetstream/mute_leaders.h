#ifndef SERVER_JOURNAL_JETSTREAM_MUTE_LEADERS_H_
#define SERVER_JOURNAL_JETSTREAM_MUTE_LEADERS_H_

#include <chrono>
#include <functional>
#include <map>
#include <mutex>
#include <string>

namespace reachd {

// Finds a stream's leader that answers questions, but no publish.
//
// A NATS 2.9.10 server that leads a stream for the second time drops as many messages, in silence,
// as other leaders have refused in between. Thread-safe.
class MuteLeaders {
 public:
  using Clock = std::chrono::steady_clock;

  void NoteAnswer(const std::string& stream) {
    const std::lock_guard lock(mutex_);
    suspects_.erase(stream);
  }

  // For a publish that has timed out. Returns whether the same server has led the stream both
  // before it was `sent` and since. `ask_for_leader` may block, and gives "" if there is none.
  bool NoteSilence(const std::string& stream, Clock::time_point sent,
                   const std::function<std::string()>& ask_for_leader) {
    std::unique_lock lock(mutex_);
    // As a rule the leader has just failed, and the question would be waited for too.
    if (suspects_.try_emplace(stream).second) return false;
    lock.unlock();
    const std::string leader = ask_for_leader();
    lock.lock();
    Suspect& suspect = suspects_[stream];
    if (suspect.name != leader) suspect = {leader, Clock::now()};
    return !leader.empty() && suspect.leads_since <= sent && suspects_.erase(stream) > 0;
  }

 private:
  struct Suspect {
    std::string name;
    Clock::time_point leads_since;
  };

  std::mutex mutex_;
  std::map<std::string, Suspect> suspects_;  // By stream.
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_MUTE_LEADERS_H_
