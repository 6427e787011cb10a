#ifndef SERVER_GRAPH_VERTEX_NAMES_H_
#define SERVER_GRAPH_VERTEX_NAMES_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "reach/vertex.h"
#include "server/graph/page_buffer.h"
#include "server/graph/vertex_map.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// Maps what users call a vertex to its slot, and back. Not thread-safe.
//
// Integers that are small for the number of vertices index an array. All others, and names, are
// hashed, so memory never depends on how large an integer is.
class VertexNames {
 public:
  explicit VertexNames(SlotSpace& slots)
      : slots_(slots), keys_(slots), bound_(slots), named_(slots) {}
  ~VertexNames();

  // Returns kNoVertex for an unknown vertex.
  VertexId Find(reach::Vertex vertex) const {
    if (vertex.is_integer() && vertex.integer() < direct_size_) return direct()[vertex.integer()];
    return FindHashed(vertex);
  }

  // `vertex` must be unknown, and the slot unbound.
  void Bind(reach::Vertex vertex, VertexId v);
  void Unbind(VertexId v);
  bool IsBound(VertexId v) const { return bound_.Contains(v); }

  // Valid until `v` is unbound.
  reach::Vertex NameOf(VertexId v) const;

  size_t size() const { return bound_.size(); }

 private:
  union Key {
    uint64_t integer;
    char* name;  // Owned: two bytes of length, then the text.
  };

  VertexId* direct() const { return static_cast<VertexId*>(direct_.data()); }
  VertexId FindHashed(reach::Vertex vertex) const;
  void BindInteger(uint64_t integer, VertexId v);
  void GrowDirect(size_t size);

  const SlotSpace& slots_;
  VertexMap<Key> keys_;
  VertexSet bound_;
  VertexSet named_;

  PageBuffer direct_;
  size_t direct_size_ = 0;
  absl::flat_hash_map<uint64_t, VertexId> large_integers_;
  absl::flat_hash_map<std::string_view, VertexId> names_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_VERTEX_NAMES_H_
