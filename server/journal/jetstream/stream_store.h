#ifndef SERVER_JOURNAL_JETSTREAM_STREAM_STORE_H_
#define SERVER_JOURNAL_JETSTREAM_STREAM_STORE_H_

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/journal/jetstream/catalog.h"
#include "server/journal/jetstream/stream_journal.h"
#include "server/journal/journal.h"

namespace reachd {

// The store of --nats: a stream for each graph, and the catalog. Thread-safe.
class StreamStore final : public Store {
 public:
  // `services` and `catalog` must outlive it.
  StreamStore(const StreamServices& services, Catalog& catalog, uint64_t max_graphs)
      : services_(services), catalog_(catalog), max_graphs_(max_graphs) {}

  // Nothing: which graphs this server hosts is for their placement to say.
  std::vector<GraphSettings> List() const override { return {}; }

  // The journal of the graph that was just created claims it, and any other follows.
  std::unique_ptr<GraphJournal> Open(const GraphSettings& settings) override;
  absl::Status Create(Snapshot initial) override;
  absl::Status Drop(const std::string& name, const std::string& incarnation) override;
  bool IsShared() const override { return true; }

  // Of the journal that was opened last for the graph. Null if that is gone.
  std::shared_ptr<Seat> SeatOf(const std::string& incarnation) const;

  // Settles, in the background, what a server has left half created or half dropped for a while.
  // Call it now and then, from one thread.
  void Tidy();

 private:
  absl::Status Admit(const Catalog::Contents& contents, const std::string& name) const;
  absl::StatusOr<FreshStream> Fill(Snapshot initial);
  absl::Status CreateStream(const Stream& stream, const std::string& graph);
  absl::Status DropWithoutRoom(const Catalog::Entry& entry, const absl::Status& refusal);
  absl::Status GoLive(const Catalog::Entry& entry);
  absl::Status FinishCreation(const Catalog::Entry& entry);
  absl::Status Abandon(const Catalog::Entry& entry);
  absl::Status Erase(const Catalog::Entry& entry);

  const StreamServices& services_;
  Catalog& catalog_;
  const uint64_t max_graphs_;

  mutable std::mutex mutex_;
  std::map<std::string, std::weak_ptr<Seat>> seats_;
  std::map<std::string, FreshStream> just_created_;
  std::map<std::string, Catalog::Entry> emptied_;  // Their streams are gone, but they are listed.

  std::map<std::string, std::chrono::steady_clock::time_point> tidy_at_;  // Tidy()'s.
  Worker janitor_{"janitor"};
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_STREAM_STORE_H_
