#ifndef SERVER_JOURNAL_JETSTREAM_CATALOG_H_
#define SERVER_JOURNAL_JETSTREAM_CATALOG_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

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

    uint64_t sequence = 0;
    std::map<std::string, Entry> live;        // By name.
    std::map<std::string, Entry> unfinished;  // Being created or dropped; by incarnation.
  };

  // Returns the entry to write, given all before it. It may be asked again.
  using Decision = std::function<absl::StatusOr<Entry>(const Contents&)>;

  // `changed` rings for new contents.
  Catalog(Nats& nats, Trimmer& trimmer, Doorbell& changed)
      : trimmer_(trimmer), changed_(changed), log_(Stream(nats, "catalog")) {}
  ~Catalog() { Close(); }

  // From now on, a write makes one attempt only.
  void Close() { closing_ = true; }

  // Says yes for `patience` from now, or until Close().
  KeepTrying KeepTryingFor(std::chrono::seconds patience) const;

  // Creates the stream if need be, and reads it. Blocks, and may be tried again.
  absl::Status Open();

  // Blocks for some seconds at most. After UNAVAILABLE, the entry may or may not have been written.
  absl::Status Write(const Decision& decide);

  // As far as this server has read.
  std::shared_ptr<const Contents> contents() const;

  // Reads on in the background, if another server has seen more.
  void HearOf(uint64_t sequence);

  // Returns a ticket. Once it is synced, contents() has all that was written before this call.
  uint64_t RequestSync();
  bool IsSynced(uint64_t ticket) const { return synced_ >= ticket; }

 private:
  void Schedule();
  void Work();

  // These need `log_mutex_`.
  absl::Status ReadOn();
  absl::Status ReadFromPlace();
  absl::Status Append(const std::function<absl::StatusOr<stored::Group>()>& make);
  void Take(const stored::Group& group);
  void Show();
  void SnapshotIfDue();

  Trimmer& trimmer_;
  Doorbell& changed_;
  std::atomic<bool> closing_ = false;
  std::atomic<bool> scheduled_ = false;
  std::atomic<bool> behind_ = false;
  std::atomic<uint64_t> tickets_ = 0;
  std::atomic<uint64_t> synced_ = 0;

  std::mutex log_mutex_;
  Log log_;
  bool has_place_ = false;
  Contents read_;

  mutable std::mutex mutex_;
  std::shared_ptr<const Contents> shown_ = std::make_shared<Contents>();

  Worker worker_{"catalog"};
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_CATALOG_H_
