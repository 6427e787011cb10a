// What a user would write for pair queries: adjacency vectors over dense ids, and a balanced
// breadth-first search from both ends.

#include <array>
#include <unordered_map>

#include "base/errors.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

struct DenseOperation {
  OperationKind kind;
  std::array<uint32_t, 2> ends;
};

class PlainGraph {
 public:
  explicit PlainGraph(size_t vertices) : stamps_(vertices) {
    for (auto& lists : lists_) lists.resize(vertices);
  }

  // The workloads insert no edge twice, and delete no absent one.
  void Update(const DenseOperation& update) {
    for (const size_t side : {0, 1}) {
      std::vector<uint32_t>& list = lists_[side][update.ends[side]];
      if (update.kind == OperationKind::kInsertEdge) {
        list.push_back(update.ends[1 - side]);
      } else if (const auto found = std::ranges::find(list, update.ends[1 - side]);
                 found != list.end()) {
        *found = list.back();
        list.pop_back();
      }
    }
  }

  bool Leads(std::array<uint32_t, 2> ends) {
    if (ends[0] == ends[1]) return !lists_[0][ends[0]].empty() || !lists_[1][ends[0]].empty();
    stamp_ += 2;
    std::array<size_t, 2> next{};
    std::array<size_t, 2> scanned{};
    for (const uint32_t side : {0, 1}) {
      queues_[side].assign(1, ends[side]);
      stamps_[ends[side]] = stamp_ + side;
    }
    while (next[0] < queues_[0].size() && next[1] < queues_[1].size()) {
      const uint32_t side = scanned[0] <= scanned[1] ? 0 : 1;
      const std::vector<uint32_t>& list = lists_[side][queues_[side][next[side]++]];
      scanned[side] += 1 + list.size();
      for (const uint32_t w : list) {
        if (stamps_[w] == stamp_ + 1 - side) return true;
        if (std::exchange(stamps_[w], stamp_ + side) != stamp_ + side) queues_[side].push_back(w);
      }
    }
    return false;
  }

 private:
  std::array<std::vector<std::vector<uint32_t>>, 2> lists_;  // Successors, and predecessors.
  std::array<std::vector<uint32_t>, 2> queues_;
  std::vector<uint32_t> stamps_;
  uint32_t stamp_ = 0;
};

absl::StatusOr<std::vector<DenseOperation>> Densely(
    const std::vector<Batch>& batches, std::unordered_map<std::string, uint32_t>& ids) {
  std::vector<DenseOperation> operations;
  const auto id = [&ids](Vertex v) { return ids.emplace(v.ToString(), ids.size()).first->second; };
  for (const Batch& batch : batches) {
    for (size_t i = 0; i < batch.size(); ++i) {
      if (!TakesEdge(batch.kind(i)))
        return InvalidArgument(R"(this takes only "+ U V", "- U V" and "? U V")");
      operations.push_back({batch.kind(i), {id(batch.from(i)), id(batch.to(i))}});
    }
  }
  return operations;
}

}  // namespace

absl::StatusOr<Report> RunSearch(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  std::unordered_map<std::string, uint32_t> ids = {{"0", 0}};
  ASSIGN_OR_RETURN(const auto edges, Densely(workload.edges, ids));
  ASSIGN_OR_RETURN(const auto operations, Densely(workload.operations, ids));
  PlainGraph graph(ids.size());
  for (const DenseOperation& edge : edges) graph.Update(edge);

  std::vector<BatchResult> results(workload.operations.size());
  const Stopwatch running;
  auto next = operations.begin();
  for (size_t i = 0; i < results.size(); ++i) {
    for (size_t left = workload.operations[i].size(); left > 0; --left, ++next) {
      if (!IsQuery(next->kind)) {
        graph.Update(*next);
      } else {
        const bool is_source = next->ends[0] == 0 && next->ends[1] == 0;  // It always exists.
        results[i].reachable.push_back(is_source || graph.Leads(next->ends) ? 1 : 0);
      }
    }
  }
  Report report;
  report.Add("ns_per_op", running.nanoseconds() / static_cast<double>(operations.size()));
  report.answers_sha256 = DigestAnswers(workload.operations, results);
  return report;
}

}  // namespace reach::bench
