#ifndef CLIENT_FORMATS_FIELDS_H_
#define CLIENT_FORMATS_FIELDS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "reach/vertex.h"

// How names are spelled in text files. A field is one of:
//   bare      anything up to the next blank
//   "a b"     with "" for a quote; a backslash is an ordinary character
//   $'a\tb'   as in the shell, with \t \n \r \xHH \\ and \'
namespace reach {

class FieldSplitter {
 public:
  // Splits at runs of spaces and tabs.
  absl::Status Split(std::string_view line);

  // Valid until the next Split(), and no longer than the line.
  const std::vector<std::string_view>& fields() const { return fields_; }

 private:
  // Both take a field off the front of `rest`, and append its text to `decoded_`.
  absl::Status TakeQuoted(std::string_view& rest);
  absl::Status TakeEscaped(std::string_view& rest);

  std::vector<std::string_view> fields_;
  std::string decoded_;
};

// Appends a vertex as a column of tab-separated output: as it is, unless it holds a control
// character or could be taken for a quoted field.
void AppendField(Vertex vertex, std::string& out);

// Appends a name so that FieldSplitter reads it back as one field.
void AppendWord(std::string_view name, std::string& out);

}  // namespace reach

#endif  // CLIENT_FORMATS_FIELDS_H_
