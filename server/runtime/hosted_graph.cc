#include "server/runtime/hosted_graph.h"

#include "base/errors.h"
#include "server/runtime/updates.h"

namespace reachd {

HostedGraph::HostedGraph(const GraphSettings& settings, std::unique_ptr<GraphJournal> journal,
                         CorePool& cores, Worker& read_pool, const Limits& limits)
    : name_(settings.name),
      limits_(limits),
      read_pool_(read_pool),
      published_(SummaryOf(settings), limits.history_bytes),
      writer_(name_, std::move(journal), cores, published_, limits_, *closing_) {}

HostedGraph::~HostedGraph() { Close(absl::CancelledError()); }

void HostedGraph::Submit(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply) {
  writer_.Enqueue(MakeBatchRequest(std::move(batch), latencies_, read_pool_, InterruptionOf(call),
                                   call, std::move(reply)));
}

void HostedGraph::Ask(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply) {
  QueryPath::Question question{std::move(batch), call, std::move(reply)};
  if (close_reason().ok() && queries_.Take(question)) return;
  if (const absl::Status room = Admit(); !room.ok()) return std::move(question.reply)(room);
  Submit(std::move(question.queries), call, std::move(question.reply));
}

void HostedGraph::SetAlgorithm(AlgorithmSpec algorithm, const Call& call,
                               Reply<GraphSummary> reply) {
  writer_.Enqueue(MakeAlgorithmRequest(std::move(algorithm), published_, call, std::move(reply)));
}

void HostedGraph::UpdateView(ViewUpdate update, reach::BatchOptions conditions, const Call& call,
                             Reply<reach::BatchResult> reply) {
  writer_.Enqueue(
      MakeViewRequest(std::move(update), std::move(conditions), call, std::move(reply)));
}

Interruption HostedGraph::InterruptionOf(const Call& call) const {
  return [closing = closing_, wanted = Call{call.abandoned, call.received, call.deadline}] {
    RETURN_IF_ERROR(closing->status());
    return wanted.CheckWanted();
  };
}

absl::Status HostedGraph::Admit() const {
  if (writer_.waiting_bytes() <= kFullBytes) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "the queue of graph {} is full ({} MiB); retry later, or use Stream, which "
                      "waits",
                      name_, kFullBytes >> 20);
}

absl::Status HostedGraph::AdmitFromStream() const {
  return writer_.waiting_bytes() <= kFullBytes ? absl::OkStatus() : CheckMemory(limits_.max_memory);
}

GraphReport HostedGraph::Report() const {
  const Worker::Backlog backlog = writer_.backlog();
  return {.summary = summary(),
          .latencies = latencies_.Report(),
          .queued_requests = backlog.tasks,
          .queued_bytes = backlog.bytes};
}

void HostedGraph::Close(const absl::Status& reason) {
  BeginClose(reason);
  writer_.Close();
  feed().Close(reason);
}

}  // namespace reachd
