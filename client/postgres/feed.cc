#include "client/postgres/feed.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <sstream>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reach::postgres {
namespace {

std::string_view FullKind(std::string_view kind) { return kind.empty() ? kDefaultKind : kind; }

absl::Status Subtract(const v1::ExportResponse& chunk, Tally& edges) {
  for (const v1::Edge& edge : chunk.edges()) {
    for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i) {
      const bool is_default = edge.kinds().empty() || edge.kinds(i) == kDefaultKind;
      RETURN_IF_ERROR(edges.Add(
          {edge.from_vertex(), edge.to_vertex(), is_default ? std::string_view() : edge.kinds(i)},
          -1));
    }
  }
  return absl::OkStatus();
}

}  // namespace

Bookmark Bookmark::Parse(const std::string& value) {
  Bookmark bookmark;
  std::istringstream words(value);
  words >> std::hex >> bookmark.position >> bookmark.shape >> bookmark.writer;
  for (std::string kind; words >> kind;) bookmark.kinds.insert(kind);
  return bookmark;
}

std::string Bookmark::Spell() const {
  return fmt::format("{:X} {} {} {}", position, shape, writer, fmt::join(kinds, " "));
}

absl::StatusOr<std::string> CheckpointPrefixFor(Database& database) {
  ASSIGN_OR_RETURN(const Records name, database.Query("SELECT current_database()"));
  return fmt::format("{}{}:", Bookmark::kPrefix, Digest(name[0][0]));
}

Feed::Feed(const Job& job, v1::Graph graph, std::string checkpoint_name)
    : job_(job),
      graph_(std::move(graph)),
      name_(std::move(checkpoint_name)),
      value_(CheckpointsOf(graph_)[name_]),
      bookmark_(Bookmark::Parse(value_)),
      progress_{bookmark_.position, graph_.revision()} {
  bookmark_.writer = fmt::format("{:08x}", std::random_device()());
  std::erase_if(bookmark_.kinds,
                [this](const std::string& kind) { return IsOfAnother(kind, graph_); });
}

absl::Status Feed::Open() {
  ProducerOptions options{.incarnation = graph_.incarnation()};
  options.on_result = [this](const Batch& batch, const BatchResult& result) {
    const Lsn position =
        Bookmark::Parse(batch.options.checkpoint.value_or(Checkpoint()).value).position;
    const std::lock_guard lock(mutex_);
    progress_ = {std::max(position, progress_.position), result.revision};
    --unanswered_;
    changed_.notify_one();
  };
  options.on_end = [this] {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    changed_.notify_one();
  };
  ASSIGN_OR_RETURN(Producer producer, job_.client.OpenProducer(graph_.name(), std::move(options)));
  producer_ = std::make_unique<Producer>(std::move(producer));
  return absl::OkStatus();
}

bool Feed::IsOfAnother(const std::string& digest, const v1::Graph& graph) const {
  return std::ranges::any_of(graph.checkpoints(), [&](const v1::Checkpoint& other) {
    if (other.name() == name_ || !other.name().starts_with(Bookmark::kPrefix)) return false;
    const Bookmark theirs = Bookmark::Parse(other.value());
    return !theirs.is_forgotten() && theirs.kinds.contains(digest);
  });
}

absl::Status Feed::Claim(std::string_view kind) {
  if (claimed_.contains(kind)) return absl::OkStatus();
  const std::string digest = Digest(FullKind(kind));
  ASSIGN_OR_RETURN(const v1::GetMetricsResponse now, job_.client.GetMetrics(graph_.name()));
  if (IsOfAnother(digest, now.graph())) {
    return InvalidArgument(
        "graph {} has its edges of kind {} from another table, other columns or another server; "
        "give each its own --kind, or run `reach postgres forget` first",
        graph_.name(), Quoted(FullKind(kind)));
  }
  if (claimed_.size() > kMostKinds)
    return InvalidArgument("the table has more than the {} kinds that a graph can have",
                           kMostKinds);
  bookmark_.kinds.insert(digest);
  claimed_.emplace(kind);
  return absl::OkStatus();
}

absl::Status Feed::Unsettle() {
  RETURN_IF_ERROR(Send(0));
  return progress(/*await_idle=*/true).status();
}

absl::StatusOr<bool> Feed::MayHaveEdges() const {
  ASSIGN_OR_RETURN(const v1::ListKindsResponse present, job_.client.ListKinds(graph_.name()));
  return std::ranges::any_of(present.kinds(), [this](const v1::KindCount& entry) {
    return !IsOfAnother(Digest(entry.kind()), graph_);
  });
}

absl::Status Feed::SubtractPresent(Tally& edges) {
  RETURN_IF_ERROR(progress(/*await_idle=*/true).status());
  ASSIGN_OR_RETURN(const v1::ListKindsResponse present, job_.client.ListKinds(graph_.name()));
  ReadOptions read{.with_kinds = true};
  for (const v1::KindCount& entry : present.kinds()) {
    if (bookmark_.kinds.contains(Digest(entry.kind()))) read.filter.only.push_back(entry.kind());
  }
  if (read.filter.only.empty()) return absl::OkStatus();
  absl::Status subtracted;
  const auto take = [&](const v1::ExportResponse& chunk) {
    return (subtracted = Subtract(chunk, edges)).ok();
  };
  RETURN_IF_ERROR(job_.client.Export(graph_.name(), /*with_vertices=*/false, take, read));
  return subtracted;
}

absl::Status Feed::Add(const KindedEdge& edge, int64_t copies, uint64_t most_weight) {
  for (int64_t left = std::abs(copies); left > 0; --left) {
    if (weight_ + edge.weight() > most_weight) RETURN_IF_ERROR(Send(0));
    weight_ += edge.weight();
    if (copies > 0) {
      batch_.InsertEdge(edge.from, edge.to, {edge.kind});
    } else {
      batch_.DeleteEdge(edge.from, edge.to, FullKind(edge.kind));
    }
  }
  return absl::OkStatus();
}

absl::Status Feed::Add(Tally& edges) {
  for (const bool gains : {true, false}) {
    const auto add = [&](const KindedEdge& edge, int64_t sum) {
      return (sum > 0) == gains ? Add(edge, sum) : absl::OkStatus();
    };
    if (gains || edges.may_lose()) RETURN_IF_ERROR(edges.ForEach(add));
  }
  edges.Clear();
  return absl::OkStatus();
}

absl::Status Feed::Settle(Lsn position) {
  return batch_.empty() && bookmark_.position != 0 ? absl::OkStatus() : Send(position);
}

absl::Status Feed::Send(Lsn position) {
  bookmark_.position = position;
  const std::string before = std::exchange(value_, bookmark_.Spell());
  batch_.options.checkpoint = {name_, value_, before};
  weight_ = 0;
  {
    const std::lock_guard lock(mutex_);
    ++unanswered_;
  }
  return producer_->Send(std::exchange(batch_, {}));
}

absl::StatusOr<Feed::Progress> Feed::progress(bool await_idle) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !await_idle || unanswered_ == 0 || has_ended_; });
  progress_.is_idle = unanswered_ == 0;
  if (!has_ended_) return progress_;
  lock.unlock();
  RETURN_IF_ERROR(producer_->Finish());
  return absl::UnavailableError("the stream to the graph has ended");
}

absl::Status Feed::CheckGraph() const {
  const auto is_as_left = [this](const v1::Graph& graph) {
    return graph.incarnation() == graph_.incarnation() && CheckpointsOf(graph)[name_] == value_;
  };
  ASSIGN_OR_RETURN(const v1::GetMetricsResponse now, job_.client.GetMetrics(graph_.name()));
  if (is_as_left(now.graph())) return absl::OkStatus();
  // That answer is quick, but may be of a server that is still loading.
  ASSIGN_OR_RETURN(const v1::Graph graph, job_.client.GetGraph(graph_.name()));
  if (is_as_left(graph)) return absl::OkStatus();
  return Error(absl::StatusCode::kAborted, "graph {} has been replaced, or set back",
               graph_.name());
}

}  // namespace reach::postgres
