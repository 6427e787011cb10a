#include "client/cli/file_stream.h"

#include <chrono>
#include <utility>

#include "base/errors.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

using Clock = std::chrono::steady_clock;

double NanosecondsSince(Clock::time_point start) {
  return std::chrono::duration<double, std::nano>(Clock::now() - start).count();
}

// Shows how far a stream has come, once it has run long enough for anyone to wonder.
class Progress {
 public:
  ~Progress() { ShowProgress(""); }

  void Advance(size_t operations, std::optional<double> share) {
    operations_ += operations;
    const Clock::time_point now = Clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::milliseconds(100);
    const double rate = static_cast<double>(operations_) * 1e9 / NanosecondsSince(start_);
    ShowProgress(fmt::format("{}{}, {}/s", share ? fmt::format("{:.0f}%; ", 100 * *share) : "",
                             Counted(operations_, "operation"),
                             FormatCount(static_cast<uint64_t>(rate))));
  }

 private:
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_ = start_ + std::chrono::milliseconds(500);
  uint64_t operations_ = 0;
};

absl::Status WithExtent(const absl::Status& error, const ProducerTotals& totals) {
  std::string extent = "nothing was applied";
  if (totals.operations > 0) {
    extent = fmt::format("applied the first {}, up to revision {}",
                         Counted(totals.operations, "operation"), totals.revision);
  }
  if (totals.in_doubt) {
    extent = fmt::format("the server acknowledged the first {}, and may have applied more",
                         Counted(totals.operations, "operation"));
  }
  return Error(error.code(), "{}; {}", MessageOf(error), extent);
}

absl::StatusOr<ProducerTotals> Conclude(Producer& producer, const absl::Status& fed) {
  absl::Status status = producer.Finish();
  status.Update(OutputStatus());
  status.Update(fed);
  if (!status.ok()) return WithExtent(status, producer.totals());
  return producer.totals();
}

}  // namespace

absl::StatusOr<ProducerTotals> StreamFile(const Destination& destination, InputFile& file,
                                          ByteSource& bytes, const FileParser& parse) {
  Progress progress;
  ProducerOptions options{.incarnation = destination.incarnation,
                          .report_unknown = destination.json,
                          .ttl_start_unix_ms = destination.ttl_start_unix_ms};
  options.on_result = [&](const Batch& batch, const BatchResult& result) {
    PrintResult(FormatAnswers(batch, result, destination.json));
    progress.Advance(batch.size(), file.ShareRead());
    if (!OutputStatus().ok()) file.Interrupt();
  };
  options.on_end = [&file] { file.Interrupt(); };
  ASSIGN_OR_RETURN(Producer producer,
                   destination.client.OpenProducer(destination.graph, std::move(options)));
  file.OnPause([&producer] { return producer.Flush(); });
  const absl::Status parsed =
      parse(bytes, file.name(),
            [&producer](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
              return producer.Add(kind, from, to, traits);
            });
  file.OnPause(nullptr);
  return Conclude(producer, parsed);
}

absl::StatusOr<ProducerTotals> StreamSpool(const Destination& destination, BatchSpool& spool) {
  Progress progress;
  ASSIGN_OR_RETURN(
      Producer producer,
      destination.client.OpenProducer(destination.graph, {.incarnation = destination.incarnation}));
  while (true) {
    absl::StatusOr<Batch> batch = spool.Next();
    if (!batch.ok() || batch->empty()) return Conclude(producer, batch.status());
    progress.Advance(batch->size(), spool.ShareTaken());
    if (const absl::Status sent = producer.Send(std::move(*batch)); !sent.ok())
      return Conclude(producer, sent);
  }
}

void PrintTotals(const ProducerTotals& totals, Clock::time_point start, uint64_t lone_vertices) {
  std::string parts = FormatCount(totals.inserted) + " inserted";
  if (lone_vertices > 0)
    parts += fmt::format(", {} with no edge", Counted(lone_vertices, "vertex"));
  if (totals.deleted > 0) parts += fmt::format(", {} deleted", FormatCount(totals.deleted));
  if (totals.no_ops > 0) parts += fmt::format(", {} without effect", FormatCount(totals.no_ops));
  if (totals.queries > 0) parts += ", " + Counted(totals.queries, "query");
  PrintNote(fmt::format("{} in {}; revision {}", parts, FormatDuration(NanosecondsSince(start)),
                        totals.revision));
}

absl::Status CheckRoomForKinds(const Client& client, const std::string& graph,
                               const GraphFileFacts& facts) {
  if (facts.kinds.empty()) return absl::OkStatus();
  const v1::ListKindsResponse present = client.ListKinds(graph).value_or(v1::ListKindsResponse());
  auto all = facts.kinds;
  for (const v1::KindCount& entry : present.kinds()) all.insert(entry.kind());
  const size_t count = all.size() - all.count(kDefaultKind);
  if (count <= kMostKinds) return absl::OkStatus();
  return Error(
      absl::StatusCode::kResourceExhausted,
      "too many kinds: the file and the graph have {} together, and a graph can have {} besides {}",
      count, kMostKinds, kDefaultKind);
}

}  // namespace reach::cli
