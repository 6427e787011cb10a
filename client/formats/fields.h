#ifndef CLIENT_FORMATS_FIELDS_H_
#define CLIENT_FORMATS_FIELDS_H_

#include <algorithm>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "reach/vertex.h"

// How names are spelled in text files. A field is one of:
//   bare      anything up to the next separator, less the blanks around it
//   "a b"     with "" for a quote; a backslash is an ordinary character
//   $'a\tb'   as in the shell, with \t \n \r \xHH \\ and \'
namespace reach {

// As a separator, any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// The others, in the order in which they are trusted.
inline constexpr std::string_view kSeparators = "\t;|,";

class FieldSplitter {
 public:
  // With `tuples`, a name like (0, 1), as NetworkX writes it, is not cut at its comma or its blank.
  explicit FieldSplitter(bool tuples = false) : tuples_(tuples) {}

  // Leaves out empty fields at the end, which spreadsheets add. OUT_OF_RANGE if a quote is still
  // open. If `key` stands right before a quoted field, it is a field of its own.
  absl::Status Split(std::string_view line, char separator = kBlanks, std::string_view key = {});

  // Valid until the next Split(), and no longer than the line.
  const std::vector<std::string_view>& fields() const { return fields_; }

  // With the empty ones at the end.
  size_t written() const { return written_; }

  // For one of fields(): whether it had the second or the third form.
  bool WasQuoted(std::string_view field) const {
    return std::less_equal()(decoded_.data(), field.data()) &&
           std::less_equal()(field.data(), decoded_.data() + decoded_.size());
  }

  // Whether a field had the third form, which no header has.
  bool saw_escapes() const { return saw_escapes_; }

 private:
  // Each takes a field off the front of `rest`.
  void TakeBare(std::string_view& rest, char separator);
  absl::Status TakeDecoded(std::string_view& rest, char separator);
  absl::Status TakeQuoted(std::string_view& rest);
  absl::Status TakeEscaped(std::string_view& rest);

  const bool tuples_;
  std::vector<std::string_view> fields_;
  size_t written_ = 0;
  std::string decoded_;
  bool saw_escapes_ = false;
};

std::string_view Trimmed(std::string_view text);

inline bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

// Takes a line, and the CR or LF after it, off the front of `text`.
std::string_view TakeLine(std::string_view& text);

// Whether a line has nothing but blanks and separators, or starts with '#'.
bool IsEmptyOrComment(std::string_view line);

// Vertex::Validate(), with advice on encodings.
absl::Status ValidateNameInFile(Vertex vertex);

// Appends a vertex as a column of tab-separated output: as it is, unless it holds a control
// character or could be taken for a quoted field.
void AppendField(Vertex vertex, std::string& out);

// Appends a name so that FieldSplitter reads it back as one field between blanks.
void AppendWord(std::string_view name, std::string& out);

}  // namespace reach

#endif  // CLIENT_FORMATS_FIELDS_H_
