#ifndef SERVER_GRAPH_MATCH_H_
#define SERVER_GRAPH_MATCH_H_

#include <cstdint>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace reachd {

// One bit for each number that equals `wanted`, of eight at `low` and eight at `high`. Both must be
// aligned to 16 bytes.
inline unsigned MatchSixteen(const uint32_t* low, const uint32_t* high, uint32_t wanted) {
#ifdef __SSE2__
  const auto match = [all = _mm_set1_epi32(static_cast<int>(wanted))](const uint32_t* group) {
    const auto* halves = reinterpret_cast<const __m128i*>(group);
    return _mm_packs_epi32(_mm_cmpeq_epi32(_mm_load_si128(halves), all),
                           _mm_cmpeq_epi32(_mm_load_si128(halves + 1), all));
  };
  return _mm_movemask_epi8(_mm_packs_epi16(match(low), match(high)));
#else
  unsigned matches = 0;
  for (unsigned i = 0; i < 8; ++i) {
    matches |= unsigned{low[i] == wanted} << i | unsigned{high[i] == wanted} << (i + 8);
  }
  return matches;
#endif
}

}  // namespace reachd

#endif  // SERVER_GRAPH_MATCH_H_
