#ifndef CLIENT_FORMATS_TEXT_INPUT_H_
#define CLIENT_FORMATS_TEXT_INPUT_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/line_reader.h"
#include "client/formats/peekable_source.h"

namespace reach {

// The lines of a file as UTF-8, however it was packed and encoded.
class TextInput {
 public:
  // An empty `encoding` means UTF-8. A byte-order mark overrides it. `source` must outlive the
  // result.
  static absl::StatusOr<std::unique_ptr<TextInput>> Open(ByteSource& source,
                                                         const std::string& name,
                                                         const std::string& encoding);

  LineReader& lines() { return *lines_; }

  // What was detected, like "gzip" and "UTF-16LE".
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  TextInput() = default;
  absl::Status Stack(ByteSource& source, std::string encoding);
  PeekableSource& Peekable(ByteSource& source);

  std::vector<std::unique_ptr<ByteSource>> layers_;  // Each reads from the one before.
  std::optional<LineReader> lines_;
  std::vector<std::string> notes_;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_TEXT_INPUT_H_
