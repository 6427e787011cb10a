#ifndef CLIENT_POSTGRES_FOLLOWER_H_
#define CLIENT_POSTGRES_FOLLOWER_H_

#include <chrono>
#include <optional>
#include <string>

#include "client/postgres/mirror.h"

namespace reach::postgres {

// One attempt at following: from where the graph is if that can be done, and else from a fresh
// copy.
class Follower {
 public:
  // `replication` must hold the slot's lock. The references must outlive it.
  Follower(const Job& job, const FollowOptions& options, const SourceTable& table, const Slot& slot,
           Database& plain, Database& replication, Feed& feed, bool counts);

  // Why the graph needs a fresh copy; empty if it does not.
  absl::StatusOr<std::string> FindObstacle();

  // Needs a feed that is unsettled, and no slot.
  absl::Status Copy();

  // Returns only with an error.
  absl::Status Stream();

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status CopyRows();
  absl::Status CheckTable();
  absl::Status Drain(PgoutputDecoder& decoder, bool is_idle);
  absl::Status Take(const Change& change);
  absl::Status Confirm(const Feed::Progress& progress);
  absl::Status LookAround(const Feed::Progress& progress);
  std::string ShapeOf(const Slot::State& state) const;

  const Job& job_;
  const FollowOptions& options_;
  const SourceTable& table_;
  const Slot& slot_;
  Database& plain_;
  Database& replication_;
  Feed& feed_;
  const bool counts_;
  Mirror mirror_;

  bool is_in_transaction_ = false;
  Lsn received_ = 0;  // All commits up to here.
  Lsn noted_ = 0;
  Lsn confirmed_ = 0;
  Clock::time_point next_note_;
  Clock::time_point next_look_;
  bool owes_reply_ = false;
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_FOLLOWER_H_
