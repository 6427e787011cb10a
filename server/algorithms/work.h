#ifndef SERVER_ALGORITHMS_WORK_H_
#define SERVER_ALGORITHMS_WORK_H_

#include <cstdint>
#include <iterator>

#include "server/graph/lens.h"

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
    explicit Iterator(Scan& scan) : scan_(scan), position_(scan.neighbors_) {}
    VertexId operator*() const {
      ++scan_.count_;
      return *position_;
    }
    void operator++() { ++position_; }
    bool operator==(std::default_sentinel_t end) const { return position_ == end; }

   private:
    Scan& scan_;
    Neighbors::Iterator position_;
  };

  Scan(Neighbors neighbors, WorkCounters& work) : neighbors_(neighbors), work_(work) {}
  Scan(const Scan&) = delete;
  Scan& operator=(const Scan&) = delete;
  ~Scan() {
    ++work_.vertices_scanned;
    work_.edges_scanned += count_;
  }

  Iterator begin() { return Iterator(*this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  Neighbors neighbors_;
  size_t count_ = 0;
  WorkCounters& work_;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_WORK_H_
