#ifndef SERVER_GRAPH_VERTEX_NAMES_H_
#define SERVER_GRAPH_VERTEX_NAMES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "reach/vertex.h"
#include "server/graph/hash_index.h"
#include "server/graph/vertex_map.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// Maps what users call a vertex to its slot, and back. Not thread-safe.
//
// Integers that are small for the number of vertices index an array. All others, and names, are
// hashed, so memory never depends on how large an integer is.
class VertexNames {
 public:
  explicit VertexNames(SlotSpace& slots) : slots_(slots) {}
  ~VertexNames();

  // Returns kNoVertex for an unknown vertex.
  VertexId Find(reach::Vertex vertex) const {
    return IsDirect(vertex) ? direct()[vertex.integer()] : FindHashed(vertex, Hash(vertex));
  }

  // The same for many vertices, whose cache misses then overlap.
  void FindAll(std::span<const reach::Vertex> vertices, std::span<VertexId> slots) const;

  // The slot of each integer below the span's size. Valid until the next Bind().
  std::span<const VertexId> direct_slots() const { return {direct(), direct_size_}; }

  // `vertex` must be unknown, and the slot unbound.
  void Bind(reach::Vertex vertex, VertexId v);
  void Unbind(VertexId v);

  // Valid until `v` is unbound or a slot is added.
  reach::Vertex NameOf(VertexId v) const {
    return named_.Contains(v) ? reach::Vertex::Named(TextOf(v).view()) : (*integers_)[v];
  }

  void PrefetchName(VertexId v) const {
    if (texts_ || integers_)
      Prefetch(texts_ ? static_cast<const void*>(&TextOf(v)) : &(*integers_)[v]);
  }

  bool has_text() const { return named_.size() > 0; }
  // About as much as a name takes in a VertexList.
  size_t mean_bytes() const { return (has_text() ? sizeof(Text) : 8) + long_bytes_ / (size_ + 1); }
  size_t size() const { return size_; }

 private:
  // A short name lies in `bytes`. For a long one, they hold a pointer that owns it.
  struct Text {
    bool is_short() const { return length <= bytes.size(); }
    char* long_bytes() const;
    std::string_view view() const { return {is_short() ? bytes.data() : long_bytes(), length}; }

    std::array<char, 30> bytes;
    uint16_t length;
  };

  static uint32_t Hash(reach::Vertex vertex);
  bool IsDirect(reach::Vertex vertex) const {
    return vertex.is_integer() && vertex.integer() < direct_size_;
  }
  VertexId* direct() const { return direct_.as<VertexId>(); }
  const Text& TextOf(VertexId v) const { return (*texts_)[v]; }
  VertexId FindHashed(reach::Vertex vertex, uint32_t hash) const;
  const HashIndex& IndexFor(reach::Vertex vertex) const {
    return vertex.is_integer() ? large_integers_ : names_;
  }
  void GrowDirect(size_t size);

  SlotSpace& slots_;
  Account& account_ = slots_.account();
  std::optional<VertexMap<uint64_t>> integers_;  // Each from the first vertex of its kind on.
  std::optional<VertexMap<Text>> texts_;
  VertexSet named_{slots_};
  size_t size_ = 0;
  size_t long_bytes_ = 0;

  PageBuffer direct_{account_};
  size_t direct_size_ = 0;
  HashIndex large_integers_{account_};
  HashIndex names_{account_};
};

}  // namespace reachd

#endif  // SERVER_GRAPH_VERTEX_NAMES_H_
