#include "server/journal/records.h"

#include <random>
#include <utility>

#include "base/errors.h"
#include "reach/batch_codec.h"
#include "server/journal/dense_updates.h"

namespace reachd {
namespace {

absl::Status ParseStored(std::string_view bytes, google::protobuf::Message& message) {
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kDataLoss, "a stored {} is damaged", message.GetTypeName());
}

void FillView(const ViewDefinition& view, stored::View& message) {
  message.set_name(view.name);
  message.set_id(view.id);
  message.set_backward(view.backward);
  message.mutable_sources()->Add(view.sources.begin(), view.sources.end());
  message.mutable_only_kinds()->Add(view.filter.only.begin(), view.filter.only.end());
  message.mutable_without_kinds()->Add(view.filter.without.begin(), view.filter.without.end());
  message.set_follows_graph(view.follows_graph);
}

ViewDefinition DefinitionOf(const stored::View& view) {
  return {view.name(),
          view.id(),
          view.backward(),
          {view.sources().begin(), view.sources().end()},
          {{view.only_kinds().begin(), view.only_kinds().end()},
           {view.without_kinds().begin(), view.without_kinds().end()}},
          view.follows_graph()};
}

stored::Entry MessageWith(const JournalEntry& entry, const reach::Batch& batch) {
  stored::Entry message;
  message.set_revision(entry.revision);
  message.set_batch(reach::EncodeBatch(batch, reach::NamesAs::kReadableUpdates));
  message.mutable_reachable()->Add(entry.reachable.begin(), entry.reachable.end());
  if (entry.view_update && entry.view_update->drops) {
    message.set_dropped_view(entry.view_update->view.name);
  } else if (entry.view_update) {
    FillView(entry.view_update->view, *message.mutable_added_view());
  }
  return message;
}

}  // namespace

stored::GraphRecord NewRecord(const GraphSettings& settings) {
  std::random_device random;
  stored::GraphRecord record;
  record.set_id(uint64_t{random()} << 31 ^ random());
  record.set_incarnation(settings.incarnation);
  record.set_algorithm(settings.algorithm);
  record.set_parallel_edges(settings.parallel_edges);
  return record;
}

GraphSettings SettingsOf(const std::string& name, const stored::GraphRecord& record) {
  return {name, record.incarnation(), record.algorithm(), record.parallel_edges()};
}

std::string EncodeHead(const SnapshotHead& head) {
  stored::SnapshotHead message;
  message.set_incomplete(head.incomplete);
  message.set_acyclic(head.acyclic);
  message.set_forgotten_up_to(head.forgotten_up_to);
  for (const ViewDefinition& view : head.views) FillView(view, *message.add_views());
  for (const auto& [name, value] : head.checkpoints) {
    stored::Checkpoint& checkpoint = *message.add_checkpoints();
    checkpoint.set_name(name);
    checkpoint.set_value(value);
  }
  for (const ProducerState& state : head.producers) {
    stored::Producer& producer = *message.add_producers();
    producer.set_id(state.id);
    producer.set_last_sequence(state.last_sequence);
    for (const RememberedResult& remembered : state.results) {
      stored::Result& result = *producer.add_results();
      result.set_revision(remembered.revision);
      result.set_inserted(remembered.inserted);
      result.set_deleted(remembered.deleted);
      result.set_no_ops(remembered.no_ops);
      result.mutable_reachable()->Add(remembered.reachable.begin(), remembered.reachable.end());
    }
  }
  return message.SerializeAsString();
}

absl::StatusOr<SnapshotHead> DecodeHead(std::string_view bytes, const std::string& name,
                                        const stored::GraphRecord& record) {
  stored::SnapshotHead message;
  RETURN_IF_ERROR(ParseStored(bytes, message));
  SnapshotHead head{.settings = SettingsOf(name, record),
                    .revision = record.snapshot_revision(),
                    .incomplete = message.incomplete(),
                    .forgotten_up_to = message.forgotten_up_to(),
                    .acyclic = message.acyclic()};
  for (const stored::View& view : message.views()) head.views.push_back(DefinitionOf(view));
  for (const stored::Checkpoint& checkpoint : message.checkpoints())
    head.checkpoints[checkpoint.name()] = checkpoint.value();
  for (const stored::Producer& producer : message.producers()) {
    head.producers.push_back({.id = producer.id(), .last_sequence = producer.last_sequence()});
    for (const stored::Result& r : producer.results()) {
      head.producers.back().results.push_back({r.revision(),
                                               r.inserted(),
                                               r.deleted(),
                                               r.no_ops(),
                                               {r.reachable().begin(), r.reachable().end()}});
    }
  }
  return head;
}

std::string EncodeEntry(const JournalEntry& entry) {
  return MessageWith(entry, entry.batch).SerializeAsString();
}

std::string EncodeEntryDensely(const JournalEntry& entry) {
  std::optional<std::string> updates = EncodeDenseUpdates(entry.batch);
  if (!updates) return EncodeEntry(entry);
  reach::Batch options_alone;
  options_alone.options = entry.batch.options;
  stored::Entry message = MessageWith(entry, options_alone);
  message.set_dense_updates(std::move(*updates));
  return message.SerializeAsString();
}

absl::StatusOr<JournalEntry> DecodeEntry(std::string_view bytes) {
  stored::Entry message;
  RETURN_IF_ERROR(ParseStored(bytes, message));
  ASSIGN_OR_RETURN(reach::Batch batch, DecodeStoredBatch(message.batch()));
  if (!message.dense_updates().empty()) {
    std::optional<reach::Batch> updates = DecodeDenseUpdates(message.dense_updates());
    if (!updates) return absl::DataLossError("a stored batch is damaged");
    updates->options = std::move(batch.options);
    batch = std::move(*updates);
  }
  JournalEntry entry{message.revision(),
                     std::move(batch),
                     {message.reachable().begin(), message.reachable().end()}};
  if (message.has_added_view()) entry.view_update = {DefinitionOf(message.added_view())};
  if (message.has_dropped_view()) entry.view_update = {{message.dropped_view()}, /*drops=*/true};
  return entry;
}

absl::StatusOr<reach::Batch> DecodeStoredBatch(std::string_view bytes) {
  absl::StatusOr<reach::Batch> batch = reach::DecodeBatch(bytes);
  if (batch.ok()) return batch;
  return reach::Error(absl::StatusCode::kDataLoss, "a stored batch is damaged: {}",
                      reach::MessageOf(batch.status()));
}

}  // namespace reachd
