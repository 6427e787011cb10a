// The dominator tree of a workload's initial graph, in this process.

#include <fmt/format.h>

#include <map>

#include "base/errors.h"
#include "server/engine/engine.h"
#include "server/questions/dominators.h"
#include "tests/bench/workload.h"

namespace reach::bench {

// An operation is an edge here. The digest is of the lines "V<TAB>IMPACT", by number.
absl::StatusOr<Report> RunImpact(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  reachd::Engine engine({.algorithm = reachd::AlgorithmSpec::None()});
  engine.AddSource(0);
  for (const Batch& batch : workload.edges) engine.Apply(batch);
  const Stopwatch building;
  reachd::Walker walker(engine.TakeVersion(reachd::GraphVersion::kBothWays),
                        {engine.main_view().origin});
  ASSIGN_OR_RETURN(const auto tree, reachd::Dominators::Of(walker));
  Report report;
  report.Add("ns_per_op", building.nanoseconds() / static_cast<double>(engine.edge_count()));
  std::map<uint64_t, uint64_t> impacts;
  for (const reachd::VertexId v : tree.reachable())
    impacts[engine.names().NameOf(v).integer()] = tree.Impact(v);
  std::string lines;
  for (const auto& [vertex, impact] : impacts) lines += fmt::format("{}\t{}\n", vertex, impact);
  report.answers_sha256 = Sha256(lines);
  return report;
}

}  // namespace reach::bench
