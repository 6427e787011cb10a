#ifndef CLIENT_FORMATS_DOCUMENTS_TGF_H_
#define CLIENT_FORMATS_DOCUMENTS_TGF_H_

#include <cstddef>
#include <string_view>

namespace reach {

// The vertices of a TGF file look like the rows of an edge list, so only the line "#" after them,
// and the edges after that, tell the two apart. They are looked for this far.
inline constexpr size_t kLargestTgfHead = size_t{64} << 20;

enum class TgfLikeness { kNone, kLikely, kSure, kTooEarly };

// Never kTooEarly if `is_final`.
TgfLikeness LikenessToTgf(std::string_view head, bool is_final);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_TGF_H_
