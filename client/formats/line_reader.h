#ifndef CLIENT_FORMATS_LINE_READER_H_
#define CLIENT_FORMATS_LINE_READER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/byte_source.h"

namespace reach {

// Splits text into lines, which end in LF, CRLF or CR. Hands out each line as soon as it has ended.
class LineReader {
 public:
  // `name` is for messages. The source must outlive the reader.
  LineReader(ByteSource& source, std::string name);

  // Moves to the next line. Returns false at the end and after an error; see status().
  bool Next();

  // Whether Next() would have to wait for a writer that is idle.
  bool IsPaused() { return unread_.size() <= 1 && !at_end_ && source_.IsPaused(); }

  // Makes Next() start again, given all the lines that it has yielded.
  void Rewind(std::vector<std::string> lines) {
    rewound_ = std::move(lines);
    number_ = 0;
  }

  // For a reader that finds the ends of lines by itself: some of the text after this line, and a
  // way to move to the line that it starts with, which must end within it.
  std::string_view unread() const {
    return number_ < rewound_.size() || after_cr_ ? std::string_view() : unread_;
  }
  void Take(size_t length) {
    const bool cr = unread_[length] == '\r';
    after_cr_ = cr && length + 1 == unread_.size();
    line_ = {unread_.data(), length};
    unread_.remove_prefix(length + (cr && !after_cr_ && unread_[length + 1] == '\n' ? 2 : 1));
    ++number_;
  }

  // Without its ending; valid until Next().
  std::string_view line() const { return line_; }
  uint64_t number() const { return number_; }
  bool lacks_ending() const { return number_ == unended_; }
  const absl::Status& status() const { return status_; }

  // Puts "NAME:LINE: " in front of an error.
  absl::Status At(const absl::Status& error) const;

 private:
  bool Refill();

  ByteSource& source_;
  std::string name_;
  std::vector<std::string> rewound_;
  std::vector<char> buffer_;
  std::string_view unread_;
  std::string_view line_;
  uint64_t number_ = 0;
  uint64_t unended_ = UINT64_MAX;  // The number of a last line without an ending.
  bool after_cr_ = false;
  bool at_end_ = false;
  absl::Status status_;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_LINE_READER_H_
