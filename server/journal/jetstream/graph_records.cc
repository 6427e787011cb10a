#include "server/journal/jetstream/graph_records.h"

#include "base/errors.h"

namespace reachd {
namespace {

using StoredNames = google::protobuf::RepeatedPtrField<std::string>;

void CopyNames(const reach::VertexList& list, StoredNames& names) {
  for (size_t i = 0; i < list.size(); ++i) names.Add(list[i].ToString());
}

reach::VertexList ListOf(const StoredNames& names) {
  reach::VertexList list;
  for (const std::string& name : names) list.Add(name);
  return list;
}

template <typename Message>
void CopyChanges(const reach::Changes& changes, Message& message) {
  CopyNames(changes.gained, *message.mutable_gained());
  CopyNames(changes.lost, *message.mutable_lost());
}

template <typename Message>
std::shared_ptr<const reach::Changes> ChangesOf(const Message& message) {
  return std::make_shared<reach::Changes>(
      reach::Changes{ListOf(message.gained()), ListOf(message.lost())});
}

}  // namespace

stored::Record SnapshotStartOf(const Snapshot& snapshot) {
  stored::Record record;
  stored::SnapshotStart& start = *record.mutable_snapshot_start();
  *start.mutable_graph() = NewRecord(snapshot.head.settings);
  start.mutable_graph()->set_snapshot_revision(snapshot.head.revision);
  start.set_head(EncodeHead(snapshot.head));
  const History history =
      snapshot.history ? snapshot.history() : History{.after_revision = snapshot.head.revision};
  start.set_history_after(history.after_revision);
  for (const RevisionChanges& entry : history.entries) {
    stored::RevisionChanges& changes = *start.add_history();
    changes.set_revision(entry.revision);
    for (const ViewChanges& view : *entry.views) {
      if (view.view == kMainView) {
        CopyChanges(*view.changes, changes);
        continue;
      }
      stored::ViewChanges& of_view = *changes.add_views();
      of_view.set_view_id(view.view);
      of_view.set_dropped(view.changes == nullptr);
      if (view.changes != nullptr) CopyChanges(*view.changes, of_view);
    }
  }
  return record;
}

bool AddSnapshotBatches(Snapshot& snapshot, size_t bytes, stored::Group& group) {
  while (group.ByteSizeLong() < bytes) {
    reach::Batch batch = snapshot.next_batch();
    if (batch.empty()) {
      group.add_records()->set_snapshot_end(true);
      return true;
    }
    group.add_records()->set_snapshot_batch(EncodeEntryDensely({.batch = std::move(batch)}));
  }
  return false;
}

absl::Status Playback::Play(stored::Group& group, JournalReader& reader) {
  for (stored::Record& record : *group.mutable_records()) {
    RETURN_IF_ERROR(phase_ == Phase::kBeforeSnapshot ? Begin(record, reader)
                    : phase_ == Phase::kInSnapshot   ? PlayInSnapshot(record, reader)
                                                     : PlayChange(record, reader));
  }
  if (group.watched() && phase_ != Phase::kBeforeSnapshot) reader.NoteWatcher();
  return absl::OkStatus();
}

absl::Status Playback::Begin(const stored::Record& record, JournalReader& reader) {
  if (!record.has_snapshot_start()) return absl::DataLossError("its snapshot has no start");
  const stored::SnapshotStart& start = record.snapshot_start();
  ASSIGN_OR_RETURN(SnapshotHead head, DecodeHead(start.head(), graph_, start.graph()));
  History history{.after_revision = start.history_after()};
  for (const stored::RevisionChanges& entry : start.history()) {
    std::vector<ViewChanges> views;
    if (entry.gained_size() + entry.lost_size() > 0) views.push_back({kMainView, ChangesOf(entry)});
    for (const stored::ViewChanges& view : entry.views())
      views.push_back({view.view_id(), view.dropped() ? nullptr : ChangesOf(view)});
    history.entries.push_back({entry.revision(), std::move(views)});
  }
  reader.AddHistory(history, head.revision);
  revision_ = head.revision;
  phase_ = Phase::kInSnapshot;
  return reader.BeginSnapshot(std::move(head));
}

absl::Status Playback::PlayInSnapshot(stored::Record& record, JournalReader& reader) {
  if (record.has_snapshot_batch()) {
    ASSIGN_OR_RETURN(const JournalEntry part, DecodeEntry(record.snapshot_batch()));
    return reader.AddToSnapshot(part.batch);
  }
  if (record.has_snapshot_start()) return absl::OutOfRangeError("its snapshot was never completed");
  if (!record.has_snapshot_end()) {
    held_back_.push_back(std::move(record));
    return absl::OkStatus();
  }
  phase_ = Phase::kPastSnapshot;
  for (; !held_back_.empty(); held_back_.pop_front()) {
    RETURN_IF_ERROR(PlayChange(held_back_.front(), reader));
  }
  return absl::OkStatus();
}

absl::Status Playback::PlayChange(const stored::Record& record, JournalReader& reader) {
  if (record.has_algorithm()) reader.ReplayAlgorithm(record.algorithm());
  if (record.has_snapshot_end()) reader.NoteSnapshot();
  if (!record.has_entry()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const JournalEntry entry, DecodeEntry(record.entry()));
  if (entry.revision != ++revision_) {
    return reach::Error(absl::StatusCode::kDataLoss, "revision {} stands where {} should",
                        entry.revision, revision_);
  }
  return reader.Replay(entry, /*recent=*/true);
}

}  // namespace reachd
