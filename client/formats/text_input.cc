#include "client/formats/text_input.h"

#include <array>
#include <utility>

#include "absl/strings/match.h"
#include "base/errors.h"
#include "client/formats/decompressor.h"
#include "client/formats/read_ahead.h"
#include "client/formats/transcoder.h"
#include "client/formats/unpacker.h"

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

// Empty for Unicode, whatever kind it claims: a declaration that can be read as ASCII is in UTF-8.
std::string DeclaredXmlEncoding(std::string_view start) {
  if (!start.starts_with("<?xml")) return "";
  const std::string_view declaration = start.substr(0, start.find("?>"));
  const size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (open == std::string_view::npos) return "";
  const std::string_view rest = declaration.substr(open + 1);
  const std::string name(rest.substr(0, rest.find_first_of("\"'")));
  return absl::StartsWithIgnoreCase(name, "utf") ? "" : name;
}

}  // namespace

bool IsPacked(std::string_view start) { return !CompressionOf(start).empty() || IsArchive(start); }

absl::StatusOr<std::unique_ptr<TextInput>> TextInput::Open(ByteSource& source,
                                                           const std::string& name,
                                                           const std::string& encoding,
                                                           std::string_view format) {
  std::unique_ptr<TextInput> input(new TextInput(source, name));
  absl::Status status = input->Unwrap(format);
  if (status.ok()) status = input->Decode(encoding);
  RETURN_IF_ERROR(input->RootCause(Prefixed(name, status)));
  input->lines_.emplace(*input->top_, name);
  return input;
}

absl::Status TextInput::Verify(ByteSource& source, const std::string& name) {
  TextInput input(source, name);
  RETURN_IF_ERROR(Prefixed(name, input.Unwrap()));
  return Prefixed(name, Drain(*input.top_));
}

TextInput::TextInput(ByteSource& source, std::string name) : name_(std::move(name)) {
  auto peekable = std::make_unique<PeekableSource>(source);
  top_ = peekable.get();
  layers_.push_back(std::move(peekable));
}

TextInput::~TextInput() {
  while (!layers_.empty())
    layers_.pop_back();  // One may have a thread that reads from those below.
}

void TextInput::Push(std::unique_ptr<ByteSource> layer) {
  auto peekable = std::make_unique<PeekableSource>(*layer);
  top_ = peekable.get();
  layers_.push_back(std::move(layer));
  layers_.push_back(std::move(peekable));
}

absl::Status TextInput::Unwrap(std::string_view format) {
  constexpr size_t kMostWrappings = 4;
  while (true) {
    ASSIGN_OR_RETURN(const std::string_view start, top_->Peek());
    if (!IsPacked(start)) return absl::OkStatus();
    if (notes_.size() == kMostWrappings)
      return InvalidArgument("the file is packed more than {} times over", kMostWrappings);
    if (const std::string_view compression = CompressionOf(start); !compression.empty()) {
      notes_.emplace_back(compression);
      const bool is_on_disk = !top_->MayWait();
      Push(Decompress(compression, *top_));
      if (is_on_disk) Push(ReadAhead(*top_));
    } else {
      ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> member, Unpack(*top_, format, notes_));
      Push(std::move(member));
      member_ = notes_.back();
    }
    unpacked_ = top_;
  }
}

absl::Status TextInput::Decode(std::string encoding) {
  ASSIGN_OR_RETURN(const std::string_view start, top_->Peek());
  const auto* mark = std::ranges::find_if(
      kByteOrderMarks, [start](const Signature& s) { return start.starts_with(s.bytes); });
  if (mark != kByteOrderMarks.end()) {
    encoding = mark->meaning;
    top_->Skip(mark->bytes.size());
  } else if (encoding.empty()) {
    encoding = UnmarkedUtf16(start);
    if (encoding.empty()) RETURN_IF_ERROR(CheckIsText(start));
    if (encoding.empty()) encoding = DeclaredXmlEncoding(start);
  }
  if (encoding.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> decoded, Transcode(*top_, encoding));
  notes_.push_back(encoding);
  Push(std::move(decoded));
  return absl::OkStatus();
}

absl::Status TextInput::RootCause(const absl::Status& error) {
  constexpr size_t kWorthReading = size_t{256} << 20;
  if (unpacked_ == nullptr || !absl::IsInvalidArgument(error)) return error;
  const absl::Status rest = Drain(*unpacked_, kWorthReading);
  if (absl::IsDataLoss(rest)) return Prefixed(name_, rest);
  return member_.empty() ? error : InvalidArgument("{}; this is in {}", MessageOf(error), member_);
}

}  // namespace reach
