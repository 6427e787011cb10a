#include "client/formats/text_input.h"

#include <array>
#include <utility>

#include "client/formats/transcoder.h"
#include "client/formats/unpacker.h"
#include "reach/errors.h"

namespace reach {
namespace {

struct Signature {
  std::string_view bytes;
  const char* meaning;
};

constexpr auto kByteOrderMarks = std::to_array<Signature>({{"\xEF\xBB\xBF", ""},
                                                           {{"\xFF\xFE\0\0", 4}, "UTF-32LE"},
                                                           {{"\0\0\xFE\xFF", 4}, "UTF-32BE"},
                                                           {"\xFF\xFE", "UTF-16LE"},
                                                           {"\xFE\xFF", "UTF-16BE"}});

constexpr auto kBinaryFormats =
    std::to_array<Signature>({{"\xD0\xCF\x11\xE0", "an Excel file (xls)"},
                              {"PAR1\x15", "a Parquet file"},
                              {"%PDF-", "a PDF"},
                              {"SQLite format 3", "an SQLite database"},
                              {"7z\xBC\xAF", "a 7z archive"}});

// Without a mark, UTF-16 shows by its zero bytes, which all lie on one side of a pair.
std::string UnmarkedUtf16(std::string_view start) {
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] <= zeros[1] / 16) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] <= zeros[0] / 16) return "UTF-16BE";
  return "";
}

absl::Status CheckIsText(std::string_view start) {
  for (const auto& [bytes, meaning] : kBinaryFormats) {
    if (start.starts_with(bytes))
      return InvalidArgument("this is {}, not text; export it as CSV", meaning);
  }
  return start.find('\0') == std::string_view::npos
             ? absl::OkStatus()
             : InvalidArgument("this is binary data, not text");
}

}  // namespace

absl::StatusOr<std::unique_ptr<TextInput>> TextInput::Open(ByteSource& source,
                                                           const std::string& name,
                                                           const std::string& encoding) {
  std::unique_ptr<TextInput> input(new TextInput);
  RETURN_IF_ERROR(Prefixed(name, input->Stack(source, encoding)));
  input->lines_.emplace(*input->layers_.back(), name);
  return input;
}

PeekableSource& TextInput::Peekable(ByteSource& source) {
  return static_cast<PeekableSource&>(
      *layers_.emplace_back(std::make_unique<PeekableSource>(source)));
}

absl::Status TextInput::Stack(ByteSource& source, std::string encoding) {
  PeekableSource* top = &Peekable(source);
  ASSIGN_OR_RETURN(std::string_view start, top->Peek());
  if (IsPacked(start)) {
    ASSIGN_OR_RETURN(layers_.emplace_back(), Unpack(*top, notes_));
    top = &Peekable(*layers_.back());
    ASSIGN_OR_RETURN(start, top->Peek());
  }

  const auto* mark = std::ranges::find_if(
      kByteOrderMarks, [start](const Signature& s) { return start.starts_with(s.bytes); });
  if (mark != kByteOrderMarks.end()) {
    encoding = mark->meaning;
    top->Skip(mark->bytes.size());
  } else if (encoding.empty()) {
    encoding = UnmarkedUtf16(start);
    if (encoding.empty()) return CheckIsText(start);
  }
  if (encoding.empty()) return absl::OkStatus();
  notes_.push_back(encoding);
  ASSIGN_OR_RETURN(layers_.emplace_back(), Transcode(*top, encoding));
  return absl::OkStatus();
}

}  // namespace reach
