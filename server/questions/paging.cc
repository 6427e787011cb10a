#include "server/questions/paging.h"

#include <algorithm>
#include <deque>
#include <mutex>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/text.h"

namespace reachd {
namespace {

bool Precedes(reach::Vertex a, reach::Vertex b) {
  if (a.is_integer() != b.is_integer()) return a.is_integer();
  return a.is_integer() ? a.integer() < b.integer() : a.name() < b.name();
}

// Keeps the first `count` of the vertices that it is offered.
class FirstVertices {
 public:
  explicit FirstVertices(size_t count) : count_(count) {}

  void Offer(VertexId v, reach::Vertex name) {
    if (has_more && !Precedes(name, names[count_ - 1])) return;
    names.Add(name);
    slots.push_back(v);
  }

  // Call it often, without a slice. At the end they are in order.
  void Prune(bool is_end) {
    if (!is_end && slots.size() < 2 * count_) return;
    std::vector<uint32_t> order(slots.size());
    std::iota(order.begin(), order.end(), 0);
    const auto precedes = [this](uint32_t a, uint32_t b) { return Precedes(names[a], names[b]); };
    if (order.size() > count_) {
      std::ranges::nth_element(order, order.begin() + static_cast<ptrdiff_t>(count_ - 1), precedes);
      order.resize(count_);
      has_more = true;
    }
    if (is_end) std::ranges::sort(order, precedes);
    const reach::VertexList all_names = std::exchange(names, {});
    const std::vector<VertexId> all_slots = std::exchange(slots, {});
    for (const uint32_t i : order) names.Add(all_names[i]), slots.push_back(all_slots[i]);
  }

  reach::VertexList names;
  std::vector<VertexId> slots;
  bool has_more = false;

 private:
  const size_t count_;
};

}  // namespace

struct PageToken {
  static absl::StatusOr<PageToken> Parse(const std::string& text, const GraphSummary& graph) {
    if (text.empty()) return PageToken{graph.incarnation, graph.revision};
    const std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits(':', 3));
    uint64_t since = 0;
    uint32_t passed = 0;
    if (parts.size() < 4 || !absl::SimpleAtoi(parts[1], &since) ||
        !absl::SimpleAtoi(parts[2], &passed))
      return reach::InvalidArgument("{} is not the next_page_token of an earlier page",
                                    reach::Quoted(text));
    if (parts[0] == graph.incarnation) return PageToken{parts[0], since, passed, parts[3]};
    return reach::Error(absl::StatusCode::kFailedPrecondition,
                        "graph {} has been replaced since the first page; start again", graph.name);
  }

  bool Admits(reach::Vertex name) const { return last.empty() || Precedes(last, name); }
  std::string After(size_t count, const std::string& name) const {
    return fmt::format("{}:{}:{}:{}", incarnation, since,
                       std::min<size_t>(passed + count, UINT32_MAX), name);
  }

  std::string incarnation;
  uint64_t since = 0;   // The revision of the first page.
  uint32_t passed = 0;  // How many the pages have had.
  std::string last;
};

// The names that followed `after` at one revision.
struct Bookmark {
  std::string key;
  uint64_t revision;
  PageToken after;
  reach::VertexList names;
  bool has_more;
  uint64_t total;
  std::shared_ptr<GraphCommons> commons;
  Charge charge{commons->reads, names.bytes()};
};

// Those of a graph's latest listings. Thread-safe.
class Bookmarks {
 public:
  void Add(std::shared_ptr<const Bookmark> bookmark) {
    constexpr size_t kMost = 16;
    const std::lock_guard lock(mutex_);
    all_.push_front(std::move(bookmark));
    all_.resize(std::min(all_.size(), kMost));
  }

  // One that was made since the first page has every vertex that belongs throughout.
  std::shared_ptr<const Bookmark> Take(const std::string& key, const PageToken& token) {
    const std::lock_guard lock(mutex_);
    const auto found = std::ranges::find_if(all_, [&](const auto& mark) {
      return mark->key == key && mark->revision >= token.since && !token.last.empty() &&
             mark->after.Admits(token.last) && token.Admits(mark->names[mark->names.size() - 1]);
    });
    if (found == all_.end()) return nullptr;
    std::shared_ptr<const Bookmark> mark = std::move(*found);
    all_.erase(found);
    return mark;
  }

 private:
  std::mutex mutex_;
  std::deque<std::shared_ptr<const Bookmark>> all_;
};

namespace {

// It may be short, or even empty, if the graph has changed.
VertexPage PageFrom(std::shared_ptr<const Bookmark> mark, const PageToken& token, size_t size,
                    const Selection& selection, Asking& asking) {
  const reach::VertexList& names = mark->names;
  size_t next = 0;
  for (size_t step = std::bit_floor(names.size()); step > 0; step /= 2) {
    if (next + step <= names.size() && !token.Admits(names[next + step - 1])) next += step;
  }
  VertexPage page{.total = mark->total};
  for (const size_t end = std::min(next + size, names.size()); next < end; ++next) {
    const VertexId v = asking.engine.Find(names[next]);
    if (v == kNoVertex || !selection.contains(v)) continue;
    page.vertices.Add(names[next]);
    page.slots.push_back(v);
  }
  if (next < names.size() || mark->has_more)
    page.next_token = token.After(page.slots.size(), names[next - 1].ToString());
  if (next < names.size()) asking.leftovers.bookmarks->Add(std::move(mark));
  return page;
}

}  // namespace

Begun<VertexPage> BeginPage(Asking& asking, const PageRequest& request,
                            const Selection& selection) {
  constexpr size_t kBookmarkBytes = size_t{32} << 20;
  ASSIGN_OR_RETURN(const PageToken token, PageToken::Parse(request.token, asking.graph));
  std::shared_ptr<Bookmarks>& bookmarks = asking.leftovers.bookmarks;
  if (bookmarks == nullptr) bookmarks = std::make_shared<Bookmarks>();
  asking.leftovers.has_paged = true;
  if (auto mark = bookmarks->Take(selection.key, token))
    return PageFrom(std::move(mark), token, request.size, selection, asking);

  VertexPage page;
  if (request.token.empty() && selection.first != kNoVertex)
    page = {asking.engine.NamesOf({&selection.first, 1}), {selection.first}};
  size_t wanted = std::min({kBookmarkBytes / asking.engine.names().mean_bytes(),
                            asking.engine.vertex_count(), size_t{32} * token.passed});
  return asking.Later<VertexPage>(
      selection.use,
      [=, scan = selection.make_scan(), key = selection.key,
       revision = asking.graph.revision](Walker& walker) mutable -> absl::StatusOr<VertexPage> {
        while (!walker.Reserve(4 * wanted * walker.version().mean_name_bytes()).ok()) wanted /= 2;
        const size_t room = request.size - page.slots.size();
        FirstVertices first(std::max(wanted, room + 1));
        Walker scanner = walker.Until([&] { return first.Prune(/*is_end=*/false), walker.Poll(); });
        const std::optional<reach::Vertex> last =
            token.last.empty() ? std::nullopt : std::optional<reach::Vertex>(token.last);
        RETURN_IF_ERROR(scan(scanner, [&](VertexId v, reach::Vertex name) {
          ++page.total;
          if (!last || Precedes(*last, name)) first.Offer(v, name);
        }));
        first.Prune(/*is_end=*/true);
        for (size_t i = 0; i < std::min(room, first.slots.size()); ++i)
          page.vertices.Add(first.names[i]), page.slots.push_back(first.slots[i]);
        if (first.slots.size() <= room) return std::move(page);
        page.next_token =
            token.After(page.slots.size(), room > 0 ? first.names[room - 1].ToString() : "");
        if (wanted > room) {
          // NOLINTNEXTLINE(modernize-make-shared): a charge cannot be moved.
          bookmarks->Add(std::shared_ptr<Bookmark>(
              new Bookmark{key, revision, token, std::move(first.names), first.has_more, page.total,
                           walker.version().commons()}));
        }
        return std::move(page);
      });
}

}  // namespace reachd
