#ifndef CLIENT_FORMATS_TABLES_PLAIN_ROW_H_
#define CLIENT_FORMATS_TABLES_PLAIN_ROW_H_

#include <array>
#include <bit>
#include <string_view>

#include "client/formats/fields.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace reach {

// The quick way through the rows that most files consist of: cells that are not empty, with one
// separator between them, and with no quote, bracket or padding.
class PlainRow {
 public:
  explicit PlainRow(char separator)
      : separator_(separator), other_(separator == kBlanks ? '\t' : separator) {}

  // Splits the line that `text` starts with, and returns its length; or 0 if it is of any other
  // kind, or near the end of the text.
  size_t Split(std::string_view text) {
    size_t count = 0;
    size_t start = 0;
    for (size_t at = 0; at + kStride <= text.size(); at += kStride) {
      for (unsigned marks = MarksIn(&text[at]); marks != 0; marks &= marks - 1) {
        const size_t mark = at + std::countr_zero(marks);
        const char c = text[mark];
        const bool ends_line = c == '\n' || c == '\r';
        if (!ends_line && c != separator_ && c != other_) {
          if (c == '\t' || c == '"' || c == '$' || c == '(' || c == '{') return 0;
          continue;
        }
        if (mark == start || count == cells_.size() || text[start] == ' ' || text[mark - 1] == ' ')
          return 0;
        cells_[count++] = {&text[start], mark - start};
        start = mark + 1;
        size_ = count;
        if (ends_line) return mark;
      }
    }
    return 0;
  }

  size_t size() const { return size_; }
  std::string_view operator[](size_t i) const { return cells_[i]; }

 private:
  static constexpr size_t kStride = 16;

  // A bit for each byte that may be of interest.
  unsigned MarksIn(const char* bytes) const {
#ifdef __SSE2__
    const __m128i all = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
    const auto equal = [all](char c) { return _mm_cmpeq_epi8(all, _mm_set1_epi8(c)); };
    return _mm_movemask_epi8(_mm_cmplt_epi8(all, _mm_set1_epi8(')')) | equal(separator_) |
                             equal('{'));
#else
    unsigned marks = 0;
    for (size_t i = 0; i < kStride; ++i)
      marks |= unsigned{bytes[i] < ')' || bytes[i] == separator_ || bytes[i] == '{'} << i;
    return marks;
#endif
  }

  const char separator_;
  const char other_;
  std::array<std::string_view, 16> cells_;
  size_t size_ = 0;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_PLAIN_ROW_H_
