#include "server/journal/memory_store.h"

#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

class MemoryJournal final : public GraphJournal {
 public:
  explicit MemoryJournal(Snapshot initial) : initial_(std::move(initial)) {}

  absl::Status Load(JournalReader& reader) override {
    const Snapshot initial = std::exchange(initial_, {});
    RETURN_IF_ERROR(reader.BeginSnapshot(initial.head));
    for (reach::Batch batch = initial.next_batch(); !batch.empty(); batch = initial.next_batch()) {
      RETURN_IF_ERROR(reader.AddToSnapshot(batch));
    }
    return absl::OkStatus();
  }

  bool NeedsLoad() const override { return false; }
  absl::Status CheckWritable() const override { return absl::OkStatus(); }
  void Append(JournalEntry /*entry*/, Done done) override { AfterAppends(std::move(done)); }
  void AppendAlgorithm(const std::string& /*algorithm*/, Done done) override {
    AfterAppends(std::move(done));
  }
  void AfterAppends(Done done) override { std::move(done)(absl::OkStatus()); }
  bool TakesSnapshot() const override { return false; }
  void SaveSnapshot(Snapshot /*snapshot*/) override {}

 private:
  Snapshot initial_;
};

// A graph is opened just once, right after it has been created.
class MemoryStore final : public Store {
 public:
  std::vector<GraphSettings> List() const override { return {}; }
  std::unique_ptr<GraphJournal> Open(const GraphSettings& /*settings*/) override {
    return std::make_unique<MemoryJournal>(std::move(created_));
  }
  absl::Status Create(Snapshot initial) override {
    created_ = std::move(initial);
    return absl::OkStatus();
  }
  absl::Status Drop(const std::string& /*name*/, const std::string& /*incarnation*/) override {
    return absl::OkStatus();
  }

 private:
  Snapshot created_;
};

}  // namespace

std::unique_ptr<Store> MakeMemoryStore() { return std::make_unique<MemoryStore>(); }

}  // namespace reachd
