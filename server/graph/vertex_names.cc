#include "server/graph/vertex_names.h"

#include <algorithm>
#include <cstring>

namespace reachd {
namespace {

// An integer may index the array if it is below this many times the number of vertices.
constexpr size_t kDirectSparseness = 16;
constexpr size_t kAlwaysDirect = 1024;

using NameLength = uint16_t;

template <typename Map, typename Key>
VertexId Lookup(const Map& map, const Key& key) {
  const auto found = map.find(key);
  return found == map.end() ? kNoVertex : found->second;
}

}  // namespace

VertexNames::~VertexNames() {
  for (const auto& [name, v] : names_) delete[] keys_[v].name;
}

VertexId VertexNames::FindHashed(reach::Vertex vertex) const {
  return vertex.is_integer() ? Lookup(large_integers_, vertex.integer())
                             : Lookup(names_, vertex.name());
}

void VertexNames::Bind(reach::Vertex vertex, VertexId v) {
  bound_.Insert(v);
  if (vertex.is_integer()) {
    BindInteger(vertex.integer(), v);
    return;
  }
  const auto length = static_cast<NameLength>(vertex.name().size());
  keys_[v].name = new char[sizeof length + length];
  std::memcpy(keys_[v].name, &length, sizeof length);
  std::memcpy(keys_[v].name + sizeof length, vertex.name().data(), length);
  named_.Insert(v);
  names_.emplace(NameOf(v).name(), v);
}

void VertexNames::BindInteger(uint64_t integer, VertexId v) {
  keys_[v].integer = integer;
  if (integer >= direct_size_ && integer < kAlwaysDirect + kDirectSparseness * size()) {
    GrowDirect(std::max(integer + 1, 2 * direct_size_));
  }
  if (integer < direct_size_) {
    direct()[integer] = v;
  } else {
    large_integers_.emplace(integer, v);
  }
}

void VertexNames::GrowDirect(size_t size) {
  direct_.Grow(size * sizeof(VertexId));
  direct_size_ = direct_.size() / sizeof(VertexId);
  absl::erase_if(large_integers_, [this](const auto& entry) {
    if (entry.first >= direct_size_) return false;
    direct()[entry.first] = entry.second;
    return true;
  });
  large_integers_.rehash(0);
}

void VertexNames::Unbind(VertexId v) {
  const reach::Vertex vertex = NameOf(v);
  bound_.Erase(v);
  if (named_.Erase(v)) {
    names_.erase(vertex.name());
    delete[] keys_[v].name;
  } else if (vertex.integer() < direct_size_) {
    direct()[vertex.integer()] = kNoVertex;
  } else {
    large_integers_.erase(vertex.integer());
  }
}

reach::Vertex VertexNames::NameOf(VertexId v) const {
  if (!named_.Contains(v)) return keys_[v].integer;
  NameLength length = 0;
  std::memcpy(&length, keys_[v].name, sizeof length);
  return reach::Vertex::Named({keys_[v].name + sizeof length, length});
}

}  // namespace reachd
