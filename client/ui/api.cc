#include "client/ui/api.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <set>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/ui/json.h"
#include "reach/filter_message.h"

namespace reach::ui {
namespace {

using Json = absl::StatusOr<std::string>;
using Names = std::vector<std::string>;

constexpr size_t kMostNames = 500;
constexpr size_t kSampledNames = 30;

template <typename Range>
std::string JsonNames(const Range& names) {
  std::vector<std::string> quoted;
  quoted.reserve(names.size());
  for (const std::string& name : names) quoted.push_back(JsonQuoted(name));
  return fmt::format("[{}]", fmt::join(quoted, ","));
}

template <typename Range>
std::string JsonSample(uint64_t count, const Range& names) {
  return fmt::format(R"({{"count":{},"names":{}}})", count, JsonNames(names));
}

// A server that is too old for a call has nothing of what it lists.
template <typename Response>
absl::StatusOr<Response> OrNone(absl::StatusOr<Response> response) {
  if (absl::IsUnimplemented(response.status())) return Response();
  return response;
}

// How many vertices there were, and the first few.
class Sample {
 public:
  void Add(const VertexList& list) {
    count_ += list.size();
    for (size_t i = 0; i < list.size() && names_.size() < kSampledNames; ++i)
      names_.push_back(list[i].ToString());
  }
  std::string ToJson() const { return JsonSample(count_, names_); }

 private:
  uint64_t count_ = 0;
  Names names_;
};

// One call about one graph and view.
class GraphCall {
 public:
  GraphCall(const Client& client, const Arguments& arguments)
      : client_(client), arguments_(arguments) {}

  Json Describe() const {
    ASSIGN_OR_RETURN(const v1::Graph graph, client_.GetGraph(graph_));
    ASSIGN_OR_RETURN(const auto views, client_.ListViews(graph_));
    ASSIGN_OR_RETURN(const auto kinds, OrNone(client_.ListKinds(graph_)));
    return fmt::format(R"({{"graph":{},"views":{},"kinds":{}}})", ToJson(graph),
                       ToJsonArray(views.views()), ToJsonArray(kinds.kinds()));
  }

  Json Search() const {
    ASSIGN_OR_RETURN(const auto page,
                     client_.SearchVertices(graph_, arguments_.One("text"), Limit()));
    return ToJson(page);
  }

  Json Neighbors() const {
    const bool backward = arguments_.Number("backward") != 0;
    Page wanted = Limit();
    if (arguments_.Number("reachable") != 0) wanted.reachable = true;
    ASSIGN_OR_RETURN(const ReadOptions read, ReadOfEdges());
    ASSIGN_OR_RETURN(const auto page,
                     client_.ListNeighbors(graph_, vertex_, backward, wanted, read));
    return ToJson(page);
  }

  Json Reachable() const {
    if (!read_.filter.empty()) return ReachableThroughFilter();
    Batch batch;
    batch.options.view = read_.view;
    RETURN_IF_ERROR(AddShown(batch));
    ASSIGN_OR_RETURN(const BatchResult result, client_.Apply(graph_, batch));
    return fmt::format(R"({{"reachable":{}}})", Flags(result.reachable));
  }

  // Stops early if the graph has grown since the page found it small.
  Json Whole() const {
    v1::ExportResponse whole;
    ASSIGN_OR_RETURN(const ReadOptions read, ReadOfEdges());
    RETURN_IF_ERROR(client_.Export(
        graph_, /*with_vertices=*/true,
        [&whole](const auto& chunk) {
          whole.MergeFrom(chunk);
          return static_cast<size_t>(whole.vertices_size() + whole.edges_size()) <= 2 * kMostNames;
        },
        read));
    return ToJson(whole);
  }

  // A long path has its middle left out.
  Json Why() const {
    constexpr int kHead = 3;
    constexpr int kTail = 9;
    ASSIGN_OR_RETURN(auto path, client_.GetPath(graph_, vertex_, {}, read_));
    const bool is_whole =
        arguments_.Number("whole") != 0 && path.vertices_size() <= int{kMostNames};
    const int skipped = is_whole || path.vertices_size() <= kHead + kTail + 1
                            ? 0
                            : path.vertices_size() - kHead - kTail;
    if (skipped > 0) path.mutable_vertices()->DeleteSubrange(kHead, skipped);
    if (skipped > 0 && !path.kinds().empty()) path.mutable_kinds()->DeleteSubrange(kHead, skipped);
    v1::GetChokepointsResponse all;
    if (!path.vertices().empty() && arguments_.Number("bare") == 0) {
      ASSIGN_OR_RETURN(all, client_.GetChokepoints(graph_, vertex_, read_));
    }
    const std::set<std::string> on_path(path.vertices().begin(), path.vertices().end());
    Names shown;
    std::ranges::copy_if(all.vertices(), std::back_inserter(shown),
                         [&on_path](const std::string& v) { return on_path.contains(v); });
    return fmt::format(
        R"({{"unknown":{},"path":{},"kinds":{},"gap_at":{},"skipped":{},"chokepoints":{},"chokepoint_count":{}}})",
        path.unknown(), JsonNames(path.vertices()), ToJsonArray(path.kinds()), kHead, skipped,
        JsonNames(shown), all.vertices_size());
  }

  // The marks among what is shown.
  Json Down() const {
    ASSIGN_OR_RETURN(auto down, OrNone(client_.ListDown(graph_)));
    const Names names = arguments_.All("shown");
    const std::set<std::string> shown(names.begin(), names.end());
    const auto hidden = std::ranges::remove_if(*down.mutable_marks(), [&](const v1::Mark& mark) {
      return !shown.contains(mark.vertex()) ||
             (mark.has_to_vertex() && !shown.contains(mark.to_vertex()));
    });
    down.mutable_marks()->erase(hidden.begin(), hidden.end());
    return ToJsonArray(down.marks());
  }

  // The ways are left out if they are too much to draw.
  Json Causes() const {
    constexpr int kMostCauses = kSampledNames;
    constexpr int kMostWays = 60;
    CausesOptions options{.with_ways = true};
    if (!vertex_.empty()) options.vertex = vertex_;
    ASSIGN_OR_RETURN(auto found, OrNone(client_.ListCauses(graph_, options, read_)));
    const int count = found.causes_size();
    if (count > kMostCauses)
      found.mutable_causes()->DeleteSubrange(kMostCauses, count - kMostCauses);
    if (count > kMostCauses || found.ways_size() > kMostWays) found.clear_ways();
    return fmt::format(R"({{"count":{},"causes":{},"ways":{}}})", count,
                       ToJsonArray(found.causes()), ToJsonArray(found.ways()));
  }

  Json Impact() const {
    ImpactTreeOptions options{.depth = 3, .width = 60};
    if (!vertex_.empty()) options.vertex = vertex_;
    ASSIGN_OR_RETURN(const auto tree, client_.GetImpactTree(graph_, options, read_));
    return ToJson(tree);
  }

  Json WhatIf() const {
    Batch batch;
    batch.options.view = read_.view;
    RETURN_IF_ERROR(AddCuts(batch));
    RETURN_IF_ERROR(AddShown(batch));
    ASSIGN_OR_RETURN(const auto tried, client_.SampleWhatIf(graph_, batch, kSampledNames));
    return fmt::format(R"({{"lost":{},"reachable":{}}})",
                       JsonSample(tried.lost_count(), tried.lost()), Flags(tried.reachable()));
  }

  // Waits up to a second for a later revision, and sums up the changes of a quarter of one.
  Json Changes() const {
    using Clock = std::chrono::steady_clock;
    using std::chrono::milliseconds;
    const uint64_t after = arguments_.Number("after");
    uint64_t revision = after;
    Sample gained;
    Sample lost;
    Clock::time_point end = Clock::now() + milliseconds(1000);
    const WatchOptions options{.after_revision = after,
                               .incarnation = arguments_.One("incarnation"),
                               .progress_interval = milliseconds(250),
                               .view = read_.view};
    RETURN_IF_ERROR(client_.Watch(graph_, options, [&](const WatchEvent& event) {
      gained.Add(event.changes.gained);
      lost.Add(event.changes.lost);
      revision = event.revision;
      if (revision > after) end = std::min(end, Clock::now() + milliseconds(200));
      return Clock::now() < end;
    }));
    return fmt::format(R"({{"revision":{},"gained":{},"lost":{}}})", revision, gained.ToJson(),
                       lost.ToJson());
  }

 private:
  Page Limit() const {
    return {.size = static_cast<uint32_t>(std::min(arguments_.Number("limit"), kMostNames))};
  }

  // For the calls that pay a view no heed, and yet should leave out what it does.
  absl::StatusOr<ReadOptions> ReadOfEdges() const {
    ReadOptions read = read_;
    if (read.view.empty()) return read;
    ASSIGN_OR_RETURN(const auto listed, client_.ListViews(graph_));
    for (const v1::View& view : listed.views()) {
      if (view.name() != read.view) continue;
      read.filter = FilterIn(view);
      std::ranges::copy(read_.filter.without, std::back_inserter(read.filter.without));
    }
    return read;
  }

  // One search for all that is shown, which counts too.
  Json ReachableThroughFilter() const {
    const Names names = arguments_.All("shown");
    absl::flat_hash_set<std::string> unseen(names.begin(), names.end());
    uint64_t count = 0;
    const auto see = [&](const v1::ListVerticesResponse& chunk) {
      count += chunk.vertices_size();
      for (const std::string& vertex : chunk.vertices()) unseen.erase(vertex);
      return true;
    };
    RETURN_IF_ERROR(client_.ListVertices(graph_, /*reachable=*/true, see, read_));
    std::vector<uint8_t> answers;
    for (const std::string& name : names) answers.push_back(unseen.contains(name) ? 0 : 1);
    return fmt::format(R"({{"reachable":{},"count":{}}})", Flags(answers), count);
  }

  template <typename Answers>
  static std::string Flags(const Answers& answers) {
    return fmt::format("[{:d}]", fmt::join(answers, ","));
  }

  absl::Status AddShown(Batch& batch) const {
    for (const std::string& vertex : arguments_.All("shown")) {
      RETURN_IF_ERROR(Vertex(vertex).Validate());
      batch.Query(vertex);
    }
    return absl::OkStatus();
  }

  absl::Status AddCuts(Batch& batch) const {
    const Names tails = arguments_.All("tail");
    const Names heads = arguments_.All("head");
    if (tails.size() != heads.size()) return InvalidArgument("each tail needs a head");
    for (size_t i = 0; i < tails.size(); ++i) {
      RETURN_IF_ERROR(Vertex(tails[i]).Validate());
      RETURN_IF_ERROR(Vertex(heads[i]).Validate());
      ASSIGN_OR_RETURN(uint64_t copies, CopiesOf(tails[i], heads[i]));
      for (; copies > 0; --copies) batch.DeleteEdge(tails[i], heads[i]);
    }
    for (const std::string& vertex : arguments_.All("cut")) {
      RETURN_IF_ERROR(Vertex(vertex).Validate());
      batch.DeleteVertex(vertex);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<uint64_t> CopiesOf(const std::string& tail, const std::string& head) const {
    if (arguments_.Number("parallel") == 0) return 1;
    Page page{.size = 1000};
    do {
      ASSIGN_OR_RETURN(const auto found, client_.ListNeighbors(graph_, tail, false, page));
      for (int i = 0; i < found.vertices_size(); ++i) {
        if (found.vertices(i) == head) return found.copies(i);
      }
      page.token = found.next_page_token();
    } while (!page.token.empty());
    return 0;
  }

  const Client& client_;
  const Arguments& arguments_;
  const std::string graph_ = arguments_.One("graph");
  const std::string vertex_ = arguments_.One("vertex");
  const ReadOptions read_{
      .view = arguments_.One("view"),
      .filter = {.without = absl::StrSplit(arguments_.One("without"), ',', absl::SkipEmpty())},
      .with_kinds = true};
};

// The first few whose name holds a text, each with its metrics.
Json Graphs(const Client& client, const std::string& text) {
  constexpr size_t kMostGraphs = 30;
  ASSIGN_OR_RETURN(std::vector<v1::Graph> graphs, client.ListGraphs());
  std::erase_if(graphs, [&](const auto& graph) { return graph.name().find(text) == text.npos; });
  std::vector<v1::GetMetricsResponse> shown(std::min(graphs.size(), kMostGraphs));
  for (size_t i = 0; i < shown.size(); ++i) {
    shown[i] = client.GetMetrics(graphs[i].name()).value_or(v1::GetMetricsResponse());
    *shown[i].mutable_graph() = graphs[i];
  }
  return fmt::format(R"({{"count":{},"graphs":{}}})", graphs.size(), ToJsonArray(shown));
}

}  // namespace

std::vector<std::string> Arguments::All(const std::string& name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::string Arguments::One(const std::string& name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? "" : found->second.front();
}

uint64_t Arguments::Number(const std::string& name) const {
  uint64_t number = 0;
  return absl::SimpleAtoi(One(name), &number) ? number : 0;
}

absl::StatusOr<std::string> Api::Call(std::string_view name, const Arguments& arguments) const {
  static const std::map<std::string_view, Json (GraphCall::*)() const> kCalls = {
      {"graph", &GraphCall::Describe},      {"search", &GraphCall::Search},
      {"neighbors", &GraphCall::Neighbors}, {"reachable", &GraphCall::Reachable},
      {"whole", &GraphCall::Whole},         {"why", &GraphCall::Why},
      {"impact", &GraphCall::Impact},       {"whatif", &GraphCall::WhatIf},
      {"changes", &GraphCall::Changes},     {"down", &GraphCall::Down},
      {"causes", &GraphCall::Causes}};
  if (name == "file") return JsonQuoted(file_);
  if (name == "graphs") return Graphs(client_, arguments.One("text"));
  const auto call = kCalls.find(name);
  if (call == kCalls.end()) return absl::NotFoundError("there is no such call");
  return (GraphCall(client_, arguments).*call->second)();
}

}  // namespace reach::ui
