#include "server/rpc/convert.h"

#include <string>

#include "base/errors.h"
#include "reach/batch_codec.h"
#include "reach/filter_message.h"
#include "reach/request_parts.h"

namespace reachd {
namespace {

static_assert(reach::kBatchField == v1::ApplyRequest::kBatchFieldNumber);
static_assert(reach::kBatchField == v1::StreamRequest::kBatchFieldNumber);
static_assert(reach::kBatchField == v1::WhatIfRequest::kBatchFieldNumber);

// A reply is one message, and has to fit its answers too.
constexpr size_t kReportedChangeBytes = size_t{2} << 20;

absl::Status NotParsed(const google::protobuf::Message& request) {
  return reach::InvalidArgument(
      "the request is not a valid {}: it is damaged, or one of its strings is not UTF-8",
      request.GetTypeName());
}

void Fill(const LatencySummary& summary, v1::LatencySummary& message) {
  message.set_count(summary.count);
  message.set_p50_ns(summary.p50.count());
  message.set_p90_ns(summary.p90.count());
  message.set_p99_ns(summary.p99.count());
  message.set_p999_ns(summary.p999.count());
  message.set_max_ns(summary.max.count());
}

}  // namespace

absl::Status ParseRequest(std::string_view bytes, google::protobuf::Message& request) {
  if (request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return NotParsed(request);
}

absl::StatusOr<reach::Batch> ParseBatchRequest(std::string_view bytes,
                                               google::protobuf::Message& request) {
  const std::optional<reach::BatchAndRest> parts = reach::SplitOffBatch(bytes);
  if (!parts) return NotParsed(request);
  RETURN_IF_ERROR(ParseRequest(parts->rest, request));
  ASSIGN_OR_RETURN(reach::Batch batch, reach::DecodeBatch(parts->batch.view()));
  const reach::TraitList& traits = batch.traits();
  for (size_t i = 0; i < batch.size() && traits.has_ttls(); ++i) {
    if (traits[i].ttl > reach::kLongestTtl)
      return reach::Prefixed(fmt::format("operation {}", i),
                             ValidateTraits(batch.kind(i), traits[i]));
  }
  return batch;
}

bool AddVertices(const reach::VertexList& list, size_t& next, size_t& room,
                 google::protobuf::RepeatedPtrField<std::string>& field) {
  for (; next < list.size() && room > 0; ++next) {
    std::string name = list[next].ToString();
    room -= std::min(room, name.size() + kBytesPerEntry);
    field.Add(std::move(name));
  }
  return next == list.size();
}

void Fill(const reach::BatchResult& result, v1::BatchResult& message) {
  if (result.changes != nullptr) {
    v1::Changes& changes = *message.mutable_changes();
    changes.set_truncated(!ChangeChunker().Fill(*result.changes, kReportedChangeBytes, changes));
  }
  message.set_revision(result.revision);
  message.set_incarnation(result.incarnation);
  message.mutable_reachable()->Add(result.reachable.begin(), result.reachable.end());
  message.set_inserted(result.inserted);
  message.set_deleted(result.deleted);
  message.set_no_ops(result.no_ops);
  if (result.changes_truncated) message.mutable_changes()->set_truncated(true);
  message.mutable_unknown_queries()->Add(result.unknown.begin(), result.unknown.end());
  message.set_repeat(result.repeat);
  message.set_result_forgotten(result.result_forgotten);
}

void FillBriefly(const GraphSummary& summary, v1::Graph& message) {
  message.set_name(summary.name);
  message.set_algorithm(summary.algorithm);
  message.set_parallel_edges(summary.parallel_edges);
  message.set_incarnation(summary.incarnation);
  message.set_revision(summary.revision);
  message.set_vertices(summary.vertices);
  message.set_edges(summary.edges);
  message.set_source_count(summary.source_count);
  message.set_incomplete(summary.incomplete);
  message.set_problem(summary.problem);
  message.set_memory_bytes(summary.memory_bytes);
  message.set_read_memory_bytes(summary.read_memory_bytes);
  message.set_named_kinds(summary.named_kinds);
  message.set_deadlines(summary.deadlines);
  message.set_down(summary.down);
  message.set_acyclic(summary.acyclic);
  message.set_unloaded(summary.is_unloaded());
  if (summary.core) message.set_core(*summary.core);
}

void Fill(const GraphSummary& summary, v1::Graph& message) {
  FillBriefly(summary, message);
  if (summary.is_unloaded()) return;
  for (const auto& [name, value] : *summary.checkpoints) {
    v1::Checkpoint& checkpoint = *message.add_checkpoints();
    checkpoint.set_name(name);
    checkpoint.set_value(value);
  }
}

void Fill(const EdgeKinds& kinds, v1::EdgeKinds& message) {
  for (const NamedShare& share : kinds) {
    message.add_kinds(share.kind);
    message.add_copies(share.copies);
  }
}

void Fill(const ViewDefinition& view, v1::View& message) {
  message.set_name(view.name);
  message.set_backward(view.backward);
  message.set_source_count(view.sources.size());
  message.set_since_revision(view.id);
  message.set_follows_graph(view.follows_graph);
  SetFilter(view.filter, message);
}

void Fill(const GraphReport& report, v1::GetMetricsResponse& message) {
  Fill(report.summary, *message.mutable_graph());
  for (const LatencyReport& latency : report.latencies) {
    v1::Latency& entry = *message.add_latencies();
    entry.set_stage(std::string(latency.stage));
    entry.set_kind(std::string(latency.kind));
    Fill(latency.since_creation, *entry.mutable_since_creation());
    Fill(latency.last_minute, *entry.mutable_last_minute());
  }
  v1::Work& work = *message.mutable_work();
  work.set_vertices_scanned(report.summary.work.vertices_scanned);
  work.set_edges_scanned(report.summary.work.edges_scanned);
  work.set_recomputations(report.summary.work.recomputations);
  message.set_queued_requests(report.queued_requests);
  message.set_queued_bytes(report.queued_bytes);
  message.set_sampling_stride(OperationTimer::kStride);
}

}  // namespace reachd
