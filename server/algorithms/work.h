#ifndef SERVER_ALGORITHMS_WORK_H_
#define SERVER_ALGORITHMS_WORK_H_

#include <cstdint>
#include <span>

#include "server/graph/vertex_map.h"

namespace reachd {

// What an algorithm has done, in units that do not depend on the machine.
struct WorkCounters {
  uint64_t scanned() const { return vertices_scanned + edges_scanned; }

  uint64_t vertices_scanned = 0;
  uint64_t edges_scanned = 0;
  uint64_t recomputations = 0;  // Times that it started again from scratch.
};

// A vertex's neighbors, for one range-for. It counts the vertex and as many edges as the loop gets
// to, which keeps the counting out of the algorithms.
class Scan {
 public:
  class Iterator {
   public:
    explicit Iterator(Scan* scan) : scan_(scan) {}
    VertexId operator*() const { return *scan_->next_++; }
    void operator++() {}
    bool operator!=(const VertexId* end) const { return scan_->next_ != end; }

   private:
    Scan* scan_;
  };

  Scan(std::span<const VertexId> list, WorkCounters& work)
      : list_(list), next_(list.data()), work_(work) {}
  Scan(const Scan&) = delete;
  Scan& operator=(const Scan&) = delete;
  ~Scan() {
    ++work_.vertices_scanned;
    work_.edges_scanned += next_ - list_.data();
  }

  Iterator begin() { return Iterator(this); }
  const VertexId* end() const { return list_.data() + list_.size(); }

 private:
  std::span<const VertexId> list_;
  const VertexId* next_;
  WorkCounters& work_;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_WORK_H_
