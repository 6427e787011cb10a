#ifndef CLIENT_POSTGRES_POSTGRES_H_
#define CLIENT_POSTGRES_POSTGRES_H_

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "reach/client.h"

namespace reach::postgres {

// What the commands have to say. These are called on the caller's thread.
struct Reporter {
  std::function<void(std::string_view line)> note;
  std::function<void(uint64_t rows, uint64_t estimate)> copying;  // No rows at the end.
  std::function<void(uint64_t revision)> reached;
  std::function<void()> found_graph;  // Once, if it did not have to be created.
};

struct Job {
  Client client;
  std::string graph;
  std::string conninfo;
  Reporter report;
};

struct FollowOptions {
  std::string table;
  std::string columns;  // FROM,TO
  std::string kind;
  std::string kind_column;
  GraphOptions creation;  // Without sources, the graph must exist.
};

// These two return only with an error that will not pass. They may be killed at any moment.
absl::Status Follow(const Job& job, const FollowOptions& options);
absl::Status Publish(const Job& job, const std::string& table, const std::string& view);

// Removes all that they have put into the database for the graph, but for published tables.
struct Forgotten {
  size_t slots = 0;
  size_t published_tables = 0;
};
absl::StatusOr<Forgotten> Forget(const Job& job);

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_POSTGRES_H_
