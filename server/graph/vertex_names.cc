#include "server/graph/vertex_names.h"

#include <algorithm>
#include <cstring>

#include "server/graph/name_hash.h"

namespace reachd {
namespace {

// An integer may index the array if it is below this many times the number of vertices.
constexpr size_t kDirectSparseness = 16;
constexpr size_t kAlwaysDirect = 1024;

// So many stay in a core's own cache.
constexpr size_t kCachedNames = 8192;

}  // namespace

char* VertexNames::Text::long_bytes() const {
  char* pointer = nullptr;
  std::memcpy(&pointer, bytes.data(), sizeof pointer);
  return pointer;
}

VertexNames::~VertexNames() {
  names_.ForEach([this](uint32_t /*hash*/, VertexId v) {
    if (!TextOf(v).is_short()) account_.deallocate(TextOf(v).long_bytes(), TextOf(v).length, 1);
  });
}

uint32_t VertexNames::Hash(reach::Vertex vertex) {
  const size_t hash =
      vertex.is_integer() ? absl::HashOf(vertex.integer()) : HashOfName(vertex.name());
  return static_cast<uint32_t>(hash) | 1;
}

VertexId VertexNames::FindHashed(reach::Vertex vertex, uint32_t hash) const {
  const HashIndex::Place found = IndexFor(vertex).Find(hash, [&](VertexId v) {
    return vertex.is_integer() ? (*integers_)[v] == vertex.integer()
                               : IsSameName(TextOf(v).view(), vertex.name());
  });
  return found ? found.value() : kNoVertex;
}

[[gnu::flatten]] void VertexNames::FindAll(std::span<const reach::Vertex> vertices,
                                           std::span<VertexId> slots) const {
  const std::span<uint32_t> hashes = slots;
  const bool is_cached = size() <= kCachedNames;
  for (size_t i = 0; i < vertices.size(); ++i) {
    if (IsDirect(vertices[i])) continue;
    hashes[i] = Hash(vertices[i]);
    IndexFor(vertices[i]).PrefetchKey(hashes[i]);
  }
  for (size_t i = 0; i < vertices.size() && !is_cached; ++i) {
    if (IsDirect(vertices[i])) continue;
    if (const HashIndex::Place likely = IndexFor(vertices[i]).Find(hashes[i])) {
      vertices[i].is_integer() ? Prefetch(&(*integers_)[likely.value()])
                               : Prefetch(&TextOf(likely.value()));
    }
  }
  for (size_t i = 0; i < vertices.size(); ++i) {
    slots[i] = IsDirect(vertices[i]) ? Find(vertices[i]) : FindHashed(vertices[i], hashes[i]);
  }
}

void VertexNames::Bind(reach::Vertex vertex, VertexId v) {
  ++size_;
  if (!vertex.is_integer()) {
    if (!texts_) texts_.emplace(slots_, std::nullopt, Pages::kPatchy);
    Text& text = texts_->Touch(v);
    text.length = static_cast<uint16_t>(vertex.name().size());
    char* bytes = text.bytes.data();
    if (!text.is_short()) {
      bytes = static_cast<char*>(account_.allocate(text.length, 1));
      long_bytes_ += text.length;
      std::memcpy(text.bytes.data(), &bytes, sizeof bytes);
    }
    std::ranges::copy(vertex.name(), bytes);
    named_.Insert(v);
    names_.Insert(Hash(vertex), v);
    return;
  }
  if (!integers_) integers_.emplace(slots_, std::nullopt, Pages::kPatchy);
  const uint64_t integer = integers_->Touch(v) = vertex.integer();
  if (integer >= direct_size_ && integer < kAlwaysDirect + kDirectSparseness * size()) {
    GrowDirect(std::max(integer + 1, 2 * direct_size_));
  }
  if (IsDirect(vertex)) {
    direct()[integer] = v;
  } else {
    large_integers_.Insert(Hash(vertex), v);
  }
}

void VertexNames::GrowDirect(size_t size) {
  direct_.Grow(size * sizeof(VertexId));
  direct_size_ = direct_.size() / sizeof(VertexId);
  std::exchange(large_integers_, HashIndex(account_)).ForEach([this](uint32_t hash, VertexId v) {
    if (IsDirect((*integers_)[v])) {
      direct()[(*integers_)[v]] = v;
    } else {
      large_integers_.Insert(hash, v);
    }
  });
}

void VertexNames::Unbind(VertexId v) {
  const reach::Vertex vertex = NameOf(v);
  --size_;
  if (IsDirect(vertex)) {
    direct()[vertex.integer()] = kNoVertex;
    return;
  }
  HashIndex& index = vertex.is_integer() ? large_integers_ : names_;
  index.Erase(index.Find(Hash(vertex), [v](VertexId candidate) { return candidate == v; }));
  if (!named_.Erase(v) || TextOf(v).is_short()) return;
  long_bytes_ -= TextOf(v).length;
  account_.deallocate(TextOf(v).long_bytes(), TextOf(v).length, 1);
}

}  // namespace reachd
