#ifndef SERVER_ENGINE_GRAPH_IMAGE_H_
#define SERVER_ENGINE_GRAPH_IMAGE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "reach/batch.h"
#include "server/engine/engine.h"

namespace reachd {

// Roots are the vertices that no edge leads to.
enum class Listing { kReachable, kUnreachable, kRoots };
reach::VertexList ListVertices(Engine& engine, Listing listing);

// A copy of a graph, quick to take, that other threads may read at their own pace. Immutable.
class GraphImage {
 public:
  struct VertexInfo {
    reach::Vertex name;
    bool source;
    bool pinned;
    bool reachable;
  };

  // Reads an image from start to end. The image must outlive it.
  class Reader {
   public:
    explicit Reader(const GraphImage& image) : image_(image) {}

    std::optional<VertexInfo> NextVertex();
    std::optional<std::pair<reach::Vertex, reach::Vertex>> NextEdge();  // Once for each copy.

    // Operations that together rebuild the graph from nothing; an empty batch at the end. Uses up
    // both of the above.
    reach::Batch NextBatch();

   private:
    const GraphImage& image_;
    VertexId vertex_ = 0;
    VertexId tail_ = 0;
    size_t edge_ = 0;
    uint64_t copies_read_ = 0;
  };

  // Memory for an image. Faulting it in takes longer than filling it, and any thread can do that.
  struct Room {
    static Room Touched(size_t slots, size_t edges);

    std::vector<uint64_t> names;
    PageBuffer ends;
    PageBuffer heads;
  };

  // Reachability may take a search, so it is optional; without it, no vertex is marked reachable.
  GraphImage(Engine& engine, bool with_reachability, Room room = {});

  // What an image would take, if no vertex has a name.
  static size_t LeastBytes(const Engine& engine) {
    return 17 * engine.vertex_count() + 4 * engine.graph().edge_count();
  }

 private:
  enum Flag : uint8_t { kExists = 1, kSource = 2, kPinned = 4, kReachable = 8 };

  // By slot.
  reach::VertexList names_;
  std::vector<uint8_t> flags_;
  PageBuffer ends_;   // uint64_t by slot: where its successors end in `heads_`.
  PageBuffer heads_;  // VertexId.
  size_t edge_count_;
  Editor::Copies copies_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_GRAPH_IMAGE_H_
