#ifndef CLIENT_FORMATS_TEXT_INPUT_H_
#define CLIENT_FORMATS_TEXT_INPUT_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/line_reader.h"
#include "client/formats/peekable_source.h"

namespace reach {

// Whether bytes that begin like this are compressed, or an archive.
bool IsPacked(std::string_view start);

// The text of a file as UTF-8, however it was packed and encoded.
class TextInput {
 public:
  // An empty `encoding` means UTF-8, or what an XML declaration says. A byte-order mark overrides
  // it. A `format` helps to choose from an archive. `source` must outlive the result.
  static absl::StatusOr<std::unique_ptr<TextInput>> Open(ByteSource& source,
                                                         const std::string& name,
                                                         const std::string& encoding,
                                                         std::string_view format = "");

  // Unpacks all of `source`, just to check it against its checksums.
  static absl::Status Verify(ByteSource& source, const std::string& name);

  ~TextInput();

  // The second reads from the first.
  PeekableSource& text() { return *top_; }
  LineReader& lines() { return *lines_; }

  // What was detected, like "gzip" and "UTF-16LE".
  const std::vector<std::string>& notes() const { return notes_; }

  // Damage to a packed file first shows as nonsense in its text, and only later as a wrong
  // checksum. This returns the damage if that is behind `error`, and else `error`, which then
  // names the member of an archive.
  absl::Status RootCause(const absl::Status& error);

 private:
  TextInput(ByteSource& source, std::string name);
  absl::Status Unwrap(std::string_view format = "");
  absl::Status Decode(std::string encoding);
  void Push(std::unique_ptr<ByteSource> layer);

  const std::string name_;
  std::vector<std::unique_ptr<ByteSource>> layers_;  // Each reads from the one before.
  PeekableSource* top_ = nullptr;
  ByteSource* unpacked_ = nullptr;  // Null unless the file is packed.
  std::optional<LineReader> lines_;
  std::vector<std::string> notes_;
  std::string member_;  // The note on an archive, if there is one.
};

}  // namespace reach

#endif  // CLIENT_FORMATS_TEXT_INPUT_H_
