#ifndef SERVER_GRAPH_MATCH_H_
#define SERVER_GRAPH_MATCH_H_

#include <cstdint>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

// Choosing and finding without a branch.
namespace reachd {

// `condition ? a : b`, for conditions that no processor can predict.
template <typename T>
T Select(bool condition, T a, T b) {
  return b ^ ((a ^ b) & -static_cast<T>(condition));
}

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

// The same for sixteen bytes, anywhere.
inline unsigned MatchBytes(const uint8_t* bytes, uint8_t wanted) {
#ifdef __SSE2__
  return _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes)),
                                          _mm_set1_epi8(static_cast<char>(wanted))));
#else
  unsigned matches = 0;
  for (unsigned i = 0; i < 16; ++i) matches |= unsigned{bytes[i] == wanted} << i;
  return matches;
#endif
}

}  // namespace reachd

#endif  // SERVER_GRAPH_MATCH_H_
