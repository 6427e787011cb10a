#include <set>

#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "server/engine/engine.h"
#include "server/memory/limit.h"
#include "tests/bench/workload.h"

namespace reach::bench {
using reachd::AlgorithmSpec;

namespace {

// Without what the allocator merely keeps.
uint64_t MemoryInUse() {
  reachd::ReturnFreeMemory();
  return reachd::ResidentBytes();
}

// Inserts again what the batch has inserted and left.
Batch RenewalsOf(const Batch& batch) {
  Batch renewals;
  std::set<std::pair<uint64_t, uint64_t>> deleted;
  for (size_t i = batch.size(); i-- > 0;) {
    const std::pair edge(batch.from(i).integer(), batch.to(i).integer());
    if (batch.kind(i) == OperationKind::kDeleteEdge) deleted.insert(edge);
    if (batch.kind(i) == OperationKind::kInsertEdge && !deleted.contains(edge))
      renewals.InsertEdge(edge.first, edge.second, batch.traits()[i]);
  }
  return renewals;
}

// The batches with the kinds and TTLs that the options ask for.
std::vector<Batch> WithTraits(const std::vector<Batch>& batches, const Options& options,
                              bool renews) {
  const std::chrono::hours ttl(options.ttl ? 1 : 0);
  std::vector<Batch> all;
  for (const Batch& batch : batches) {
    Batch& copy = all.emplace_back();
    copy.options.view = renews && options.half == "view" ? "half" : "";
    copy.options.ttl_start_unix_ms = 2 * all.size();
    for (size_t i = 0; i < batch.size(); ++i) {
      const OperationKind kind = batch.kind(i);
      const uint64_t hash = (batch.from(i).integer() * 0x9E3779B97F4A7C15 + batch.to(i).integer()) *
                            0xBF58476D1CE4E5B9;
      const uint64_t number = (hash >> 32) * options.kinds >> 32;
      if (TakesKind(kind) && options.half == "graph" && number % 2 == 1) continue;
      const std::string name = TakesKind(kind) && options.kinds > 0 && options.half != "graph"
                                   ? std::to_string(number)
                                   : "";
      copy.Add(kind, batch.from(i), batch.to(i),
               {name, TakesTtl(kind) ? ttl : std::chrono::hours(0)});
    }
    if (!renews || !options.ttl) continue;
    all.push_back(RenewalsOf(copy));
    all.back().options.ttl_start_unix_ms = 2 * all.size() - 1;
  }
  return all;
}

}  // namespace

absl::StatusOr<Report> RunEngine(const Options& options) {
  const bool storage_only = options.algorithm == "none";
  ASSIGN_OR_RETURN(const AlgorithmSpec algorithm, AlgorithmOf(options));
  ASSIGN_OR_RETURN(Workload workload, ReadWorkload(options));
  auto count = static_cast<double>(CountOperations(workload.operations));
  if (options.kinds > 0 || options.ttl) {
    if (options.names) return InvalidArgument("--names goes with neither --kinds nor --ttl");
    workload = {WithTraits(workload.edges, options, false),
                WithTraits(workload.operations, options, true)};
    if (options.ttl) count = static_cast<double>(CountOperations(workload.operations));
  }
  const std::vector<Batch> operations =
      options.names ? WithNames(workload.operations) : workload.operations;

  // Like the paper and the peers: the graph first, then Initialize.
  Report report;
  reachd::Engine engine({.algorithm = AlgorithmSpec::None()});
  engine.AddSource(options.names ? "v0" : "0");
  const Stopwatch loading;
  for (const Batch& batch : workload.edges)
    engine.Apply(options.names ? WithNames({batch})[0] : batch);
  engine.SetAlgorithm(algorithm);
  const double load_seconds = loading.seconds();

  const uint64_t memory_without_views = options.views > 0 ? MemoryInUse() : 0;
  for (uint64_t v = 1; v <= options.views; ++v)
    engine.AddView({std::to_string(v), v, /*backward=*/v % 2 == 0, {std::to_string(v)}});
  if (options.half == "view") {
    reachd::ViewDefinition half{.name = "half", .id = options.views + 1, .follows_graph = true};
    for (uint64_t kind = 1; kind < options.kinds; kind += 2)
      half.filter.without.push_back(std::to_string(kind));
    engine.AddView(half);
  }
  reachd::AnswerTable answers;  // As a server would hold them.
  if (reachd::AnswerPatch patch; options.views > 0) answers.Apply(patch = engine.TakePatch(true));

  const reachd::WorkCounters before = engine.work();
  // Like a peer, it keeps just the answers.
  std::vector<uint8_t> reachable(CountOperations(operations));
  auto end = reachable.begin();
  const Stopwatch running;
  for (const Batch& batch : operations)
    end = std::ranges::copy(engine.Apply(batch).reachable, end).out;
  report.Add("ns_per_op", running.nanoseconds() / count);
  report.Add("scanned_per_op",
             static_cast<double>(engine.work().scanned() - before.scanned()) / count);
  report.Add("recomputations", static_cast<double>(engine.work().recomputations));
  report.Add("load_seconds", load_seconds);
  const auto bytes = static_cast<double>(engine.shared().commons->own.bytes());
  report.Add("counted_bytes", bytes);
  report.Add("bytes_per_edge",
             bytes / static_cast<double>(std::max<size_t>(engine.edge_count(), 1)));
  if (options.views > 0) {
    report.Add("view_bytes_per_vertex",
               static_cast<double>(MemoryInUse() - memory_without_views) /
                   static_cast<double>(options.views * engine.vertex_count()));
  }
  if (const reachd::PairIndex* index = engine.pair_index()) {
    report.Add("supports", static_cast<double>(index->support_count()));
    report.Add("has_bounds", index->has_bounds() ? 1 : 0);
  }
  std::vector<BatchResult> results;
  for (auto next = reachable.begin(); const Batch& batch : operations) {
    const auto first = std::exchange(next, next + static_cast<ptrdiff_t>(batch.CountQueries()));
    results.push_back({.reachable = {first, next}});
  }
  if (!storage_only) report.answers_sha256 = DigestAnswers(workload.operations, results);
  return report;
}

}  // namespace reach::bench
