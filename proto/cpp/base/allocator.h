#ifndef PROTO_CPP_BASE_ALLOCATOR_H_
#define PROTO_CPP_BASE_ALLOCATOR_H_

#include <malloc.h>

#include <algorithm>
#include <cstdint>

namespace reach {

// For main(). By default glibc hands a buffer the size of a batch back to the system when it is
// freed, and the page faults for the next one cost more than all else that a batch needs.
inline void KeepFreedBuffers(uint64_t memory_limit = UINT64_MAX) {
#ifdef __GLIBC__
  // Each of glibc's arenas may keep this much, so it must not be generous.
  const int unit = static_cast<int>(std::clamp<uint64_t>(memory_limit / 1024, 32 << 10, 1 << 20));
  mallopt(M_MMAP_THRESHOLD, 4 * unit);
  mallopt(M_TRIM_THRESHOLD, 6 * unit);
  mallopt(M_TOP_PAD, unit);
#endif
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_ALLOCATOR_H_
