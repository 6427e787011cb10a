#ifndef SERVER_GRAPH_PREFETCH_H_
#define SERVER_GRAPH_PREFETCH_H_

namespace reachd {

// Asks for the cache line at `address`, which need not be valid.
inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC finds that a function which only prefetches has no effect, and drops the calls to it.
  asm volatile("");
}

}  // namespace reachd

#endif  // SERVER_GRAPH_PREFETCH_H_
