#ifndef CLIENT_FORMATS_RECOGNITION_H_
#define CLIENT_FORMATS_RECOGNITION_H_

#include <string>
#include <string_view>

#include "client/formats/peekable_source.h"

namespace reach {

struct Recognition {
  std::string_view format;  // As --format calls it; "edges" for any table.
  std::string_view warning;
};

// Tells a file's format from the start of its text. An error names what else the file is.
absl::StatusOr<Recognition> Recognize(PeekableSource& text);

// The format that the start of a text shows, without advice. Empty for what may be a table.
std::string_view FormatShownBy(std::string_view head);

// Whether a file whose first two lines, after any comments, are these shows that it is no table.
bool OpensAnotherFormat(std::string_view line, std::string_view next);

}  // namespace reach

#endif  // CLIENT_FORMATS_RECOGNITION_H_
