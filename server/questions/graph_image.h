#ifndef SERVER_QUESTIONS_GRAPH_IMAGE_H_
#define SERVER_QUESTIONS_GRAPH_IMAGE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/questions/edge_kinds.h"
#include "server/questions/question.h"

// Reading a whole graph as it was at one moment, on any thread.
namespace reachd {

// A version, and the sets of its vertices, which are small enough to be copied.
struct GraphImage {
  // On the writer thread. What is reachable is what `view` reaches. The second refuses if memory is
  // short.
  static GraphImage Of(Engine& engine, const View& view, GraphVersion::Use use);
  static absl::StatusOr<GraphImage> Of(const Asking& asking, GraphVersion::Use use);

  // Searches, unless the algorithm knew.
  absl::Status FindReachable(Walker& walker);

  std::shared_ptr<const GraphVersion> version;
  SlotBits vertices;  // With fewer, it is an image of just those and the edges among them.
  SlotBits pinned;
  Outlook outlook;  // Unless that is changed, it has the edges that are down too.
  std::optional<SlotBits> reachable;
};

// Roots are the vertices that no edge leads to; they need the backward lists.
enum class Listing { kAll, kReachable, kUnreachable, kRoots };

// Reads some of an image's vertices, in stretches. The image must outlive it.
class VertexReader {
 public:
  VertexReader(const GraphImage& image, Listing listing) : image_(image), listing_(listing) {}

  bool is_done() const { return next_ >= image_.version->slot_count(); }

  // Either may yield nothing before the end. The slots are valid until the next call.
  std::span<const VertexId> NextSlots();
  absl::Status AddNextNames(reach::VertexList& names);

 private:
  const GraphImage& image_;
  const Listing listing_;
  size_t next_ = 0;
  std::vector<VertexId> slots_;
};

// Reads all of an image that has the forward lists, and those of its origin, in stretches: the
// vertices, then the edges. The image must outlive it.
class GraphReader {
 public:
  struct VertexFlags {
    bool source;
    bool pinned;
    bool down;
    bool reachable;     // False if the image does not know.
    uint64_t deadline;  // Of a source.
  };

  // One of its two halves is empty, or both. An edge stands once for each copy.
  struct Stretch {
    void AddTo(reach::Batch& batch) const;

    reach::VertexList vertices;
    std::vector<VertexFlags> flags;
    reach::VertexList tails;
    reach::VertexList heads;
    std::vector<bool> down;        // For each edge, unless nothing is marked.
    std::vector<EdgeKinds> kinds;  // For each edge, unless all have just the default one, for ever.
  };

  GraphReader(const GraphImage& image, bool with_vertices, bool with_kinds = true);

  bool is_done() const {
    return !reads_vertices_ && tails_.is_done() && scan_->is_done() && steps_.empty();
  }
  absl::StatusOr<Stretch> Next();

  // Operations that together rebuild the graph from nothing; an empty batch at the end.
  absl::StatusOr<reach::Batch> NextBatch();

 private:
  absl::Status ReadVertices(Stretch& stretch);
  absl::Status ReadEdges(Stretch& stretch);
  absl::Status ReadSources();
  size_t CountCopies(const EdgeState& state) const;
  EdgeKinds KindsOfCopy(const EdgeState& state, uint64_t copy) const;

  const GraphImage& image_;
  bool reads_vertices_;
  const bool with_kinds_;
  const KindSpeller spell_{image_.version->kind_names(),
                           image_.version->counts_copies(),
                           {.hidden = image_.outlook.hidden}};
  std::optional<SlotBits> sources_;
  absl::flat_hash_map<VertexId, uint64_t> source_deadlines_;
  VertexReader vertices_{image_, Listing::kAll};
  VertexReader tails_{image_, Listing::kAll};
  std::optional<ListScan> scan_;
  std::span<const Edge> steps_;    // Of the scan, and not yet read.
  std::vector<EdgeState> states_;  // Of all the scan's steps, if they matter.
  uint64_t copies_read_ = 0;       // Of the first of them.
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_GRAPH_IMAGE_H_
