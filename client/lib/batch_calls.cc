// The calls that take a batch, or a single update.

#include <utility>

#include "client/lib/pipeline.h"
#include "client/lib/requests.h"

namespace reach {
namespace {

// By way of Apply, which can be retried.
template <typename Response>
absl::StatusOr<Response> UpdateEdge(const Client& client, const std::string& graph,
                                    OperationKind kind, Vertex from, Vertex to,
                                    const Traits& traits) {
  RETURN_IF_ERROR(from.Validate());
  RETURN_IF_ERROR(to.Validate());
  Batch batch;
  batch.Add(kind, from, to, traits);
  ASSIGN_OR_RETURN(const BatchResult result, client.Apply(graph, batch));
  Response response;
  response.set_revision(result.revision);
  response.set_incarnation(result.incarnation);
  response.set_changed(result.no_ops == 0);
  return response;
}

// Sends a batch that has updates and no producer, as the next of a sender's.
absl::StatusOr<v1::ApplyResponse> ApplyOnce(Connection& connection, const v1::ApplyRequest& empty,
                                            const Batch& batch) {
  const Senders::Key key = {empty.graph(), batch.options.expected_incarnation};
  std::optional<Sender> sender = connection.senders().Take(key);
  while (true) {
    v1::ApplyRequest request = empty;
    // On the wire, these merge with the batch that follows them.
    v1::Batch& options = *request.mutable_batch();
    const bool is_new = !sender;
    if (is_new) {
      options.set_expected_incarnation(batch.options.expected_incarnation);
      ASSIGN_OR_RETURN(const auto before, connection.Call(&Stub::Apply, request));
      sender = {.id = NewProducerId(), .incarnation = before.result().incarnation()};
      options.set_sent_after_revision(before.result().revision());
    }
    options.set_expected_incarnation(sender->incarnation);
    options.set_producer_id(sender->id);
    options.set_sequence(++sender->sequence);
    SetBatch(batch, request);
    bool was_repeated = false;
    auto response = connection.Call(&Stub::Apply, request, &was_repeated);
    if (response.ok()) connection.senders().Put(key, std::move(*sender));
    if (was_repeated && absl::IsResourceExhausted(response.status())) {
      return Error(response.status().code(), "{} (an earlier attempt may take effect all the same)",
                   MessageOf(response.status()));
    }
    // The graph may have been replaced since, or have forgotten the sender or its last batches.
    const bool may_be_stale =
        absl::IsFailedPrecondition(response.status()) || absl::IsOutOfRange(response.status());
    if (is_new || was_repeated || !may_be_stale) return response;
    sender.reset();
  }
}

absl::StatusOr<v1::WhatIfRequest> WhatIfRequest(Connection& connection, const std::string& graph,
                                                const Batch& batch) {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::WhatIfRequest>(graph));
  RETURN_IF_ERROR(connection.CheckView(graph, batch.options.view));
  SetBatch(batch, request);
  return request;
}

}  // namespace

absl::StatusOr<v1::InsertEdgeResponse> Client::InsertEdge(const std::string& graph, Vertex from,
                                                          Vertex to, const Traits& traits) const {
  return UpdateEdge<v1::InsertEdgeResponse>(*this, graph, OperationKind::kInsertEdge, from, to,
                                            traits);
}

absl::StatusOr<v1::DeleteEdgeResponse> Client::DeleteEdge(const std::string& graph, Vertex from,
                                                          Vertex to, std::string_view kind) const {
  return UpdateEdge<v1::DeleteEdgeResponse>(*this, graph, OperationKind::kDeleteEdge, from, to,
                                            {kind});
}

absl::StatusOr<BatchResult> Client::Apply(const std::string& graph, const Batch& batch) const {
  RETURN_IF_ERROR(RequireUtf8("incarnation", batch.options.expected_incarnation));
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::ApplyRequest>(graph));
  RETURN_IF_ERROR(connection_->CheckView(graph, batch.options.view));
  const bool goes_as_it_is = !batch.RaisesRevision() || !batch.options.producer_id.empty() ||
                             connection_->options().retry_for.count() == 0;
  if (goes_as_it_is) SetBatch(batch, request);
  ASSIGN_OR_RETURN(const auto response, goes_as_it_is ? connection_->Call(&Stub::Apply, request)
                                                      : ApplyOnce(*connection_, request, batch));
  BatchResult result = FromMessage(response.result());
  if (!std::exchange(result.changes_truncated, false)) return result;
  RETURN_IF_ERROR(Watch(graph,
                        {.after_revision = result.revision - 1,
                         .incarnation = result.incarnation,
                         .progress_interval = std::chrono::milliseconds(100),
                         .view = batch.options.view},
                        [&result](const WatchEvent& event) {
                          if (event.revision == result.revision)
                            result.changes = std::make_shared<Changes>(event.changes);
                          return event.revision < result.revision;
                        }));
  return result;
}

absl::StatusOr<BatchResult> Client::WhatIf(const std::string& graph, const Batch& batch) const {
  ASSIGN_OR_RETURN(auto request, WhatIfRequest(*connection_, graph, batch));
  const auto changes = std::make_shared<Changes>();
  BatchResult result;
  RETURN_IF_ERROR(
      connection_->Receive<v1::WhatIfResponse>(&Stub::WhatIf, request, [&](const auto& chunk) {
        AppendChanges(chunk, *changes);
        result = {.revision = chunk.revision(),
                  .incarnation = chunk.incarnation(),
                  .reachable = {chunk.reachable().begin(), chunk.reachable().end()},
                  .changes = changes};
        return true;
      }));
  return result;
}

absl::StatusOr<v1::WhatIfResponse> Client::SampleWhatIf(const std::string& graph,
                                                        const Batch& batch,
                                                        uint32_t sample_size) const {
  ASSIGN_OR_RETURN(auto request, WhatIfRequest(*connection_, graph, batch));
  request.set_sample_size(sample_size);
  ASSIGN_OR_RETURN(auto all, Gather<v1::WhatIfResponse>(*connection_, &Stub::WhatIf, request));
  // An older server names them all, and gives no counts.
  all.set_gained_count(std::max<uint64_t>(all.gained_count(), all.gained_size()));
  all.set_lost_count(std::max<uint64_t>(all.lost_count(), all.lost_size()));
  for (auto* names : {all.mutable_gained(), all.mutable_lost()})
    names->erase(names->begin() + std::min<int64_t>(sample_size, names->size()), names->end());
  return all;
}

absl::StatusOr<Producer> Client::OpenProducer(const std::string& graph,
                                              ProducerOptions options) const {
  RETURN_IF_ERROR(RequireUtf8("graph name", graph));
  RETURN_IF_ERROR(RequireUtf8("incarnation", options.incarnation));
  connection_->Tune();
  const size_t batch_size = options.batch_size;
  ASSIGN_OR_RETURN(auto pipeline, Pipeline::Open(connection_, graph, std::move(options)));
  return Producer(std::move(pipeline), batch_size);
}

}  // namespace reach
