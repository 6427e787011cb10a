#ifndef CLIENT_POSTGRES_MIRROR_H_
#define CLIENT_POSTGRES_MIRROR_H_

#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "client/postgres/feed.h"
#include "client/postgres/pgoutput.h"

namespace reach::postgres {

// Turns a table's rows and transactions into batches. Transactions that are small go together, and
// whole.
class Mirror {
 public:
  // A graph without parallel edges cannot count the rows that repeat an edge. With `counts`, that
  // is done here, from the copy on. An error of `before_sending` holds a transaction back. The
  // references must outlive it.
  Mirror(Feed& feed, const SourceTable& table, const FollowOptions& options, bool counts,
         std::function<absl::Status()> before_sending)
      : feed_(feed),
        table_(table),
        options_(options),
        counts_(counts),
        before_sending_(std::move(before_sending)) {}

  // With both, the rows that follow, up to the commit, are all that the table has.
  absl::Status BeginCopy();
  void Truncate();

  // DATA_LOSS if a cell is no valid name.
  absl::Status AddRow(const EdgeCells& cells, int64_t copies);

  absl::Status Commit(Lsn position);

  // Sends the transactions that are committed.
  absl::Status Flush();
  bool has_committed() const { return group_end_ != 0; }

 private:
  absl::Status Validate(const KindedEdge& edge) const;

  Feed& feed_;
  const SourceTable& table_;
  const FollowOptions& options_;
  const bool counts_;
  const std::function<absl::Status()> before_sending_;
  absl::flat_hash_map<std::string, int64_t> rows_of_edge_;

  Tally rows_;   // Of the open transaction.
  Tally group_;  // The edges of those that are committed, and not sent.
  Lsn group_end_ = 0;
  bool replaces_ = false;
  bool streams_ = false;  // The graph had nothing to lose, so the rows need not be held back.
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_MIRROR_H_
