// Streaming and failover in a cluster on loopback.

#include <spdlog/spdlog.h>

#include <algorithm>
#include <future>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "reach/batch_codec.h"
#include "server/journal/jetstream/failures.h"
#include "server/journal/jetstream/stream.h"
#include "tests/bench/local_cluster.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

// As much as a producer leaves unanswered.
constexpr size_t kUnacknowledgedBytes = size_t{8} << 20;

constexpr size_t kLeastStreamedOperations = 20'000'000;

// Returns the nanoseconds that it takes a plain client to publish the messages to a stream like
// those of reachd.
absl::StatusOr<double> PublishStraight(const LocalCluster& cluster, const std::string& key,
                                       const std::vector<std::string>& messages,
                                       bool pipelined = true) {
  spdlog::set_level(spdlog::level::warn);
  ASSIGN_OR_RETURN(const auto nats, reachd::Nats::Connect({.urls = cluster.nats_urls()}, "bench"));
  const reachd::Stream stream(*nats, key);
  RETURN_IF_ERROR(stream.Create("A benchmark"));
  natsConnection* raw_connection = nullptr;
  natsOptions* raw_settings = nullptr;
  natsOptions_Create(&raw_settings);
  const reachd::NatsPtr<natsOptions, natsOptions_Destroy> settings(raw_settings);
  natsOptions_SetURL(raw_settings, cluster.nats_urls()[0].c_str());
  natsOptions_SetSendAsap(raw_settings, !pipelined);
  natsConnection_Connect(&raw_connection, raw_settings);
  const reachd::NatsPtr<natsConnection, natsConnection_Destroy> connection(raw_connection);
  jsOptions options;
  jsOptions_Init(&options);
  options.PublishAsync.MaxPending = static_cast<int64_t>(kUnacknowledgedBytes / messages[0].size());
  options.PublishAsync.StallWait = 60'000;
  jsCtx* raw_context = nullptr;
  natsStatus status = natsConnection_JetStream(&raw_context, raw_connection, &options);
  const reachd::NatsPtr<jsCtx, jsCtx_Destroy> context(raw_context);

  const std::string subject = fmt::format("{}.log.{}.data", nats->options().cluster, key);
  const Stopwatch stopwatch;
  for (const std::string& message : messages) {
    if (status != NATS_OK) break;
    status = js_PublishAsync(raw_context, subject.c_str(), message.data(),
                             static_cast<int>(message.size()), nullptr);
    if (status == NATS_OK && !pipelined) status = js_PublishAsyncComplete(raw_context, nullptr);
  }
  if (status == NATS_OK) status = js_PublishAsyncComplete(raw_context, nullptr);
  const double time = stopwatch.nanoseconds();
  if (status != NATS_OK) return reachd::NatsFailure(status);
  ASSIGN_OR_RETURN(const reachd::Stream::State state, stream.Measure());
  if (state.last != messages.size()) return absl::DataLossError("NATS has not stored them all");
  RETURN_IF_ERROR(stream.Delete());
  return time;
}

// The operations, then their undoing, and so on. One pass is over too soon to see a steady rate, or
// any snapshot.
std::vector<Batch> BackAndForth(const std::vector<Batch>& forth, size_t least_operations) {
  std::vector<Batch> back;
  for (auto batch = forth.rbegin(); batch != forth.rend(); ++batch) {
    Batch& undoing = back.emplace_back();
    for (size_t i = batch->size(); i-- > 0;) {
      const OperationKind kind = batch->kind(i);
      undoing.Add(kind == OperationKind::kInsertEdge   ? OperationKind::kDeleteEdge
                  : kind == OperationKind::kDeleteEdge ? OperationKind::kInsertEdge
                                                       : kind,
                  batch->from(i), batch->to(i));
    }
  }
  std::vector<Batch> passes;
  while (CountOperations(passes) < least_operations) {
    passes.insert(passes.end(), forth.begin(), forth.end());
    passes.insert(passes.end(), back.begin(), back.end());
  }
  return passes;
}

// Returns the owner.
absl::StatusOr<size_t> LoadGraph(const LocalCluster& cluster, const Options& options,
                                 std::vector<Batch> edges, Report& report) {
  const Client client = cluster.ClientOf(0);
  RETURN_IF_ERROR(
      client.CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm}).status());
  std::vector<BatchResult> results;
  ASSIGN_OR_RETURN(const double time, StreamBatches(client, std::move(edges), results));
  report.Add("load_seconds", time / 1e9);
  ASSIGN_OR_RETURN(const v1::GetClusterResponse view, cluster.Settle());
  return LocalCluster::IndexOf(view.graphs(0).owner());
}

// Streams the operations again and again, and sends the owner `signal` on the way. Returns the
// longest time between two results, in seconds.
absl::StatusOr<double> OutageAfter(int signal, LocalCluster& cluster,
                                   const std::vector<Batch>& passes) {
  constexpr double kSecondsBeforeAndAfter = 3;
  ASSIGN_OR_RETURN(const v1::GetClusterResponse view, cluster.Settle());
  const size_t owner = LocalCluster::IndexOf(view.graphs(0).owner());
  const Stopwatch clock;
  std::atomic<double> last_result = 0;
  std::atomic<double> longest = 0;
  std::atomic<double> resumed_at = 0;
  const auto note = [&](const Batch&, const BatchResult&) {
    const double gap = clock.seconds() - last_result.exchange(clock.seconds());
    if (gap <= longest) return;
    longest = gap;
    resumed_at = last_result.load();
  };
  ASSIGN_OR_RETURN(Producer producer,
                   cluster.ClientOf(owner).OpenProducer(kGraph, {.on_result = note}));
  bool signalled = false;
  const auto is_over = [&] {
    return last_result >
           std::max<double>(resumed_at, kSecondsBeforeAndAfter) + kSecondsBeforeAndAfter;
  };
  for (size_t i = 0; !is_over(); ++i) {
    if (clock.seconds() > kSecondsBeforeAndAfter && !std::exchange(signalled, true)) {
      cluster.server(owner).Signal(signal);
    }
    RETURN_IF_ERROR(producer.Send(passes[i % passes.size()]));
  }
  RETURN_IF_ERROR(producer.Finish());
  cluster.server(owner).Stop(SIGKILL);
  RETURN_IF_ERROR(cluster.StartServer(owner));
  return longest.load();
}

// The median of single queries, in microseconds.
absl::StatusOr<double> QueryTime(const Client& client, const ReadOptions& read) {
  std::vector<double> times(1000);
  for (double& time : times) {
    const Stopwatch stopwatch;
    RETURN_IF_ERROR(client.Query(kGraph, 1, read).status());
    time = stopwatch.nanoseconds() / 1e3;
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

}  // namespace

absl::StatusOr<Report> RunCluster(const Options& options) {
  ASSIGN_OR_RETURN(Workload workload, ReadWorkload(options));
  ASSIGN_OR_RETURN(const auto cluster, LocalCluster::Start(options.nats_server));
  const std::vector<Batch> passes = BackAndForth(workload.operations, kLeastStreamedOperations);
  std::vector<std::string> batches;
  std::vector<std::string> large = {""};
  for (const Batch& batch : passes) {
    const std::string& bytes = batches.emplace_back(EncodeBatch(batch));
    if (large.back().size() + bytes.size() > reachd::Stream::kMostBytes) large.emplace_back();
    large.back() += bytes;
  }
  Report report;
  ASSIGN_OR_RETURN(const size_t owner,
                   LoadGraph(*cluster, options, std::move(workload.edges), report));
  const Client client =
      cluster->ClientOf((owner + (options.forwarded ? 1 : 0)) % LocalCluster::kSize);
  std::vector<BatchResult> results;
  RETURN_IF_ERROR(StreamBatches(client, WarmUp(options.batch_size), results).status());
  // Each timing comes right after the deletion of a stream, whose memory NATS then uses again. On a
  // virtual machine, pages that have lain free for seconds can double its processor time.
  RETURN_IF_ERROR(PublishStraight(*cluster, "warm-up", batches).status());
  const LocalCluster::CpuTimes start = cluster->CpuSeconds();
  ASSIGN_OR_RETURN(const double time, StreamBatches(client, passes, results));
  results.resize(workload.operations.size());
  report.answers_sha256 = DigestAnswers(workload.operations, results);
  RETURN_IF_ERROR(cluster->Settle().status());
  const LocalCluster::CpuTimes end = cluster->CpuSeconds();

  ASSIGN_OR_RETURN(const double batch_time, PublishStraight(*cluster, "batches", batches));
  ASSIGN_OR_RETURN(const double large_time, PublishStraight(*cluster, "large", large));
  ASSIGN_OR_RETURN(const double awaited_time,
                   PublishStraight(*cluster, "awaited", batches, /*pipelined=*/false));
  const auto operations = static_cast<double>(CountOperations(passes));
  report.Add("ns_per_op", time / operations);
  const double pipelined_time = std::min(batch_time, large_time);
  report.Add("nats_awaited_ns_per_op", awaited_time / operations);
  report.Add("nats_pipelined_ns_per_op", pipelined_time / operations);
  report.Add("share_of_awaited_rate", awaited_time / time);
  report.Add("share_of_pipelined_rate", pipelined_time / time);
  report.Add("reachd_cpu_ns_per_op", (end.reachd - start.reachd) * 1e9 / operations);
  report.Add("nats_cpu_ns_per_op", (end.nats - start.nats) * 1e9 / operations);

  ASSIGN_OR_RETURN(const double latest, QueryTime(client, {}));
  ASSIGN_OR_RETURN(const double any, QueryTime(client, {.min_revision = 0}));
  report.Add("query_us", latest);
  report.Add("query_with_min_revision_us", any);
  return report;
}

absl::StatusOr<Report> RunFailover(const Options& options) {
  ASSIGN_OR_RETURN(Workload workload, ReadWorkload(options));
  ASSIGN_OR_RETURN(const auto cluster, LocalCluster::Start(options.nats_server));
  Report report;
  ASSIGN_OR_RETURN(const size_t owner,
                   LoadGraph(*cluster, options, std::move(workload.edges), report));
  ASSIGN_OR_RETURN(const v1::Graph graph, cluster->ClientOf(owner).GetGraph(kGraph));
  const auto edges = static_cast<double>(graph.edges());
  report.Add("edges", edges);
  report.Add("owner_peak_bytes_per_edge", cluster->server(owner).PeakBytes() / edges);
  report.Add("nats_stored_bytes_per_edge", cluster->StoredBytes() / edges);

  cluster->server(owner).Stop(SIGKILL);
  const Stopwatch reloading;
  RETURN_IF_ERROR(cluster->StartServer(owner));
  for (size_t now = LocalCluster::kSize; now != owner;) {
    ASSIGN_OR_RETURN(const v1::GetClusterResponse view, cluster->Settle());
    now = LocalCluster::IndexOf(view.graphs(0).owner());
  }
  report.Add("restart_until_owner_seconds", reloading.seconds());

  for (const auto& [name, signal] :
       {std::pair{"sigkill", SIGKILL}, {"sigstop", SIGSTOP}, {"sigterm", SIGTERM}}) {
    ASSIGN_OR_RETURN(const double outage,
                     OutageAfter(signal, *cluster, BackAndForth(workload.operations, 1)));
    report.Add(fmt::format("outage_after_{}_seconds", name), outage);
  }
  return report;
}

}  // namespace reach::bench
