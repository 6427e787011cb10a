#ifndef CLIENT_FORMATS_TABLES_MATRIX_H_
#define CLIENT_FORMATS_TABLES_MATRIX_H_

#include <span>
#include <string_view>

namespace reach {

// Whether these whole lines start a matrix whose rows have the same names as its columns.
bool IsMatrixWithNames(std::span<const std::string_view> head);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_MATRIX_H_
