#ifndef PROTO_CPP_BASE_ALLOCATOR_H_
#define PROTO_CPP_BASE_ALLOCATOR_H_

#include <malloc.h>

namespace reach {

// For main(). By default glibc hands a buffer the size of a batch back to the system when it is
// freed, and the page faults for the next one cost more than all else that a batch needs.
inline void KeepFreedBuffers() {
#ifdef __GLIBC__
  // Each of glibc's arenas may keep this much, so it must not be generous.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 6 << 20);
  mallopt(M_TOP_PAD, 1 << 20);
#endif
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_ALLOCATOR_H_
