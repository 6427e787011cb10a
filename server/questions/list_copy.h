#ifndef SERVER_QUESTIONS_LIST_COPY_H_
#define SERVER_QUESTIONS_LIST_COPY_H_

#include <cstdint>
#include <span>

#include "server/memory/page_buffer.h"
#include "server/questions/walker.h"

namespace reachd {

// Lists of successors in one array, since a depth-first search cannot say which it needs next.
class ListCopy {
 public:
  // Those of `tails`, which must be sorted; all others are empty. Heads among `left_out` are, if
  // that is given.
  static absl::StatusOr<ListCopy> Of(Walker& walker, std::span<const VertexId> tails,
                                     const SlotBits* left_out = nullptr);

  std::span<const VertexId> operator[](VertexId v) const {
    return {heads() + starts()[v], heads() + starts()[v + 1]};
  }
  void PrefetchStart(VertexId v) const { Prefetch(&starts()[v]); }

 private:
  explicit ListCopy(Account& account) : start_buffer_(account), head_buffer_(account) {}

  uint64_t* starts() const { return start_buffer_.as<uint64_t>(); }
  VertexId* heads() const { return head_buffer_.as<VertexId>(); }

  PageBuffer start_buffer_;
  PageBuffer head_buffer_;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_LIST_COPY_H_
