#ifndef SERVER_JOURNAL_JETSTREAM_CATALOG_H_
#define SERVER_JOURNAL_JETSTREAM_CATALOG_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/journal/jetstream/log.h"
#include "server/journal/jetstream/trimmer.h"
#include "server/threads/doorbell.h"
#include "server/threads/worker.h"

namespace reachd {

// The graphs of a cluster: a log that all servers read and append to. Thread-safe.
//
// A graph's stream is named after its incarnation, so that nothing which was meant for a dropped
// graph can reach its successor. This is what leads from a name to it.
class Catalog {
 public:
  using Entry = stored::CatalogEntry;

  struct Contents {
    // Among the live ones.
    const Entry* Find(const std::string& name) const;
    const Entry* Find(const std::string& name, const std::string& incarnation) const;

    bool IsBeingDropped(const std::string& name) const;

    void Take(const Entry& entry);

    uint64_t sequence = 0;
    std::map<std::string, Entry> live;        // By name.
    std::map<std::string, Entry> unfinished;  // Being created or dropped; by incarnation.
  };

  // Returns the entry to write, given all before it. It may be asked again.
  using Decision = std::function<absl::StatusOr<Entry>(const Contents&)>;

  // `changed` rings for new contents.
  Catalog(Nats& nats, Trimmer& trimmer, Doorbell& changed)
      : nats_(nats),
        trimmer_(trimmer),
        changed_(changed),
        log_(Stream(nats, Stream::kCatalogKey)) {}
  ~Catalog() { Close(); }

  // From now on, a write makes one attempt only.
  void Close() { closing_ = true; }

  // Says yes for `patience` from now, or until Close().
  KeepTrying KeepTryingFor(std::chrono::seconds patience) const;

  // Reads the stream. One that is missing is created, from the graphs' streams if there are any.
  // Blocks, and may be tried again after UNAVAILABLE.
  absl::Status Open();

  // Blocks for some seconds at most; all writes that wait meanwhile share one message. After
  // UNAVAILABLE, the entry may or may not have been written.
  absl::Status Write(const Decision& decide);

  // As far as this server has read.
  std::shared_ptr<const Contents> contents() const;

  // Reads on in the background, if another server has seen more, and now and then in case the
  // stream is another. For one thread.
  void HearOf(uint64_t sequence);

  // Returns a ticket. Once it is synced, contents() has all that was written before this call.
  uint64_t RequestSync();
  bool IsSynced(uint64_t ticket) const { return synced_ >= ticket; }

  // An error if the ticket will not be synced, as there is no room for that.
  absl::Status CheckRoomFor(uint64_t ticket) const;

  // A NATS server that should have a replica of the catalog and is away, or else nothing. Blocks.
  std::string FindAbsentee() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Writing {
    const Decision& decide;
    absl::Status refusal;  // Its decision's.
    std::promise<absl::Status> outcome;
  };

  void Schedule();
  void Work();

  // These need `log_mutex_`.
  absl::Status ReadOn();
  absl::Status ReadFromPlace();
  absl::Status StartAnewIfLost(const absl::Status& sign);
  absl::Status Rebuild();
  absl::Status Commit(std::vector<Writing>& writings, bool needs_proof);
  absl::Status TryCommit(std::vector<Writing>& writings, bool needs_proof,
                         const KeepTrying& keep_trying);
  void Show();
  void SnapshotIfDue();

  Nats& nats_;
  Trimmer& trimmer_;
  Doorbell& changed_;
  std::atomic<bool> closing_ = false;
  std::atomic<bool> scheduled_ = false;
  std::atomic<bool> behind_ = false;
  std::atomic<uint64_t> tickets_ = 0;
  std::atomic<uint64_t> synced_ = 0;
  Clock::time_point look_again_at_;  // HearOf()'s.

  std::mutex log_mutex_;
  Log log_;
  bool has_place_ = false;
  Contents read_;
  std::optional<Clock::time_point> lost_since_;
  bool was_read_anew_ = false;
  bool is_new_stream_ = false;  // The contents on show are of another.

  mutable std::mutex mutex_;
  std::vector<Writing> waiting_;
  uint64_t refused_ticket_ = 0;
  absl::Status refusal_;
  std::shared_ptr<const Contents> shown_ = std::make_shared<Contents>();

  Worker worker_{"catalog"};
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_CATALOG_H_
