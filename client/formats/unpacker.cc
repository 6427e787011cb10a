#include "client/formats/unpacker.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <filesystem>
#include <map>
#include <optional>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/decompressor.h"
#include "client/formats/fields.h"

namespace reach {
namespace {

// An edge list is preferred, since a JSON file or a drawing beside it is likely to describe it.
// A text that is no table comes last.
enum class MemberKind { kOther, kText, kDocument, kEdgeList };

// What comes with any download, and is never the graph. A graph may well be "authors" or
// "licenses".
bool IsPaperwork(const std::string& stem) {
  const std::string lower = absl::AsciiStrToLower(stem);
  return lower.starts_with("readme") || stem.starts_with("LICENSE") || stem.ends_with("SUMS") ||
         IsOneOf(stem, {"AUTHORS", "CHANGES", "CITATION"}) ||
         IsOneOf(lower, {"license", "licence", "copying", "checksums", "md5sums", "sha256sums"});
}

bool IsNamedLikeNotes(const std::filesystem::path& path) {
  return IsOneOf(absl::AsciiStrToLower(path.stem().string()),
                 {"notes", "notice", "changelog", "info", "stats"});
}

MemberKind KindOfMember(const std::filesystem::path& path) {
  constexpr auto kEdgeLists = std::to_array<std::string_view>(
      {".txt", ".csv", ".tsv", ".edges", ".el", ".e", ".mtx", ".ops"});
  constexpr auto kDocuments = std::to_array<std::string_view>(
      {".dot", ".gv", ".graphml", ".gexf", ".xml", ".gml", ".net", ".paj", ".gr", ".col", ".dimacs",
       ".tgf", ".json", ".adjlist", ".edgelist", ".mmd", ".lock", ".d"});
  const std::string name = path.filename();
  const std::string extension = path.extension();
  if (name.starts_with("out.")) return MemberKind::kEdgeList;  // KONECT's, among descriptions.
  if (name.starts_with('.') || IsPaperwork(path.stem())) return MemberKind::kOther;
  if (std::ranges::count(kEdgeLists, extension) > 0) return MemberKind::kEdgeList;
  const std::string lower = absl::AsciiStrToLower(extension);
  return std::ranges::count(kDocuments, lower) + std::ranges::count(kEdgeLists, lower) > 0
             ? MemberKind::kDocument
             : MemberKind::kOther;
}

// Whether a text is rather for people than a table.
bool IsProse(std::string text) {
  std::erase(text, '\0');  // Of UTF-16.
  std::map<size_t, size_t> widths;
  size_t rows = 0;
  FieldSplitter splitter;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = TakeLine(rest);
    if (IsEmptyOrComment(line) || line.starts_with('%')) continue;
    const size_t at = line.find_first_of(kSeparators);
    const bool is_split = splitter.Split(line, at == line.npos ? kBlanks : line[at]).ok();
    ++rows;
    if (is_split && splitter.written() > 1 && !line.ends_with('.')) ++widths[splitter.written()];
  }
  return std::ranges::none_of(
      widths, [rows](auto width) { return width.second > 1 && 3 * width.second >= 2 * rows; });
}

absl::Status HoldsTwo(const std::string& one, const std::string& other) {
  return InvalidArgument("the archive holds both {} and {}; unpack the one that you mean",
                         Quoted(one), Quoted(other));
}

class ArchiveSource final : public ByteSource {
 public:
  explicit ArchiveSource(ByteSource& packed) : packed_(packed) {}

  absl::StatusOr<std::string> Open() {
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_zip_streamable(archive_.get());
    if (archive_read_open(archive_.get(), this, nullptr, Feed, nullptr) != ARCHIVE_OK)
      return Failure();
    std::vector<std::string> documents;  // Those of the best kind so far.
    absl::StatusOr<std::string> first_document;
    for (MemberKind best = MemberKind::kText;;) {
      ASSIGN_OR_RETURN(member_, NextMember(best));
      if (member_.empty()) break;
      if (kind_ == MemberKind::kEdgeList) return member_;
      if (std::exchange(best, kind_) != kind_) documents.clear();
      documents.push_back(member_);
      if (documents.size() == 1) first_document = ReadWhole(data_);
    }
    if (documents.size() > 1) return HoldsTwo(documents[0], documents[1]);
    if (documents.empty())
      return InvalidArgument("the archive holds no file that is named like a graph; unpack it");
    ASSIGN_OR_RETURN(held_, std::move(first_document));
    unread_ = held_;
    return documents[0];
  }

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    if (unread_) {
      const size_t count = unread_->copy(buffer.data(), buffer.size());
      unread_->remove_prefix(count);
      return count;
    }
    ASSIGN_OR_RETURN(const size_t count, data_.Read(buffer));
    if (count > 0) return count;
    unread_.emplace();
    ASSIGN_OR_RETURN(const std::string other, NextMember(MemberKind::kEdgeList));
    if (other.empty()) return 0;
    return HoldsTwo(member_, other);
  }

 private:
  // The bytes of the current member.
  struct MemberData final : ByteSource {
    explicit MemberData(ArchiveSource& outer) : source(outer) {}
    absl::StatusOr<size_t> Read(std::span<char> buffer) override {
      if (!head.empty()) {
        const size_t count = head.copy(buffer.data(), buffer.size());
        return head.erase(0, count), count;
      }
      const auto count = archive_read_data(source.archive_.get(), buffer.data(), buffer.size());
      if (count < 0) return source.Failure();
      return count;
    }
    ArchiveSource& source;
    std::string head;  // It has been looked at, and comes first.
  };

  // Empty at the end.
  absl::StatusOr<std::string> NextMember(MemberKind least) {
    // In the "C" locale, libarchive gives no name unless it is ASCII.
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const absl::Cleanup restore = [before = uselocale(utf8)] { uselocale(before); };
    for (archive_entry* entry = nullptr;;) {
      const int outcome = archive_read_next_header(archive_.get(), &entry);
      if (outcome == ARCHIVE_EOF) {
        RETURN_IF_ERROR(Drain(packed_));
        return "";
      }
      if (outcome != ARCHIVE_OK && outcome != ARCHIVE_WARN) return Failure();
      const std::string name =
          archive_entry_pathname(entry) != nullptr ? archive_entry_pathname(entry) : "";
      if (name.starts_with("xl/") || name == "[Content_Types].xml" || name == "mimetype") {
        return InvalidArgument(
            "this is a spreadsheet (xlsx or ods), not an edge list; save the sheet as CSV");
      }
      data_.head.clear();
      kind_ = archive_entry_filetype(entry) == AE_IFREG ? KindOfMember(name) : MemberKind::kOther;
      if (kind_ != MemberKind::kOther && absl::EndsWithIgnoreCase(name, ".txt"))
        RETURN_IF_ERROR(WeighText(name));
      if (kind_ >= least) return name;
    }
  }

  absl::Status WeighText(const std::string& name) {
    constexpr size_t kLongestProse = size_t{64} << 10;
    std::string head(kLongestProse, '\0');
    size_t length = 0;
    for (size_t count = 1; count > 0 && length < head.size(); length += count) {
      ASSIGN_OR_RETURN(count, data_.Read(std::span(head).subspan(length)));
    }
    data_.head = head.substr(0, length);
    const bool is_prose = IsProse(data_.head);
    if (IsNamedLikeNotes(name)) {
      kind_ = is_prose ? MemberKind::kOther : MemberKind::kText;
    } else if (is_prose && length < kLongestProse) {
      kind_ = MemberKind::kText;
    }
    return absl::OkStatus();
  }

  static la_ssize_t Feed(archive* /*archive*/, void* data, const void** block) {
    auto& self = *static_cast<ArchiveSource*>(data);
    const absl::StatusOr<size_t> count = self.packed_.Read(self.buffer_);
    self.read_error_ = count.status();
    *block = self.buffer_.data();
    return count.ok() ? static_cast<la_ssize_t>(*count) : -1;
  }

  absl::Status Failure() const {
    RETURN_IF_ERROR(read_error_);
    const char* cause = archive_error_string(archive_.get());
    return Damaged(cause != nullptr ? cause : "no details");
  }

  ByteSource& packed_;
  std::vector<char> buffer_ = std::vector<char>(size_t{64} << 10);
  absl::Status read_error_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
  MemberData data_{*this};
  std::string member_;
  MemberKind kind_ = MemberKind::kOther;  // Of the last that was found.
  std::string held_;  // A document, while it is not known whether an edge list follows.
  std::optional<std::string_view> unread_;  // Set once the archive has no more to give.
};

// The oldest kind has no signature, but every kind has a checksum of its first header.
bool IsTar(std::string_view start) {
  constexpr size_t kHeader = 512;
  constexpr size_t kChecksumAt = 148;
  constexpr size_t kChecksumDigits = 8;
  if (start.size() < kHeader || start[256] != '\0') return false;
  if (start.substr(257, 5) == "ustar") return true;
  unsigned sum = 0;
  for (size_t i = 0; i < kHeader; ++i)
    sum += i - kChecksumAt < kChecksumDigits ? ' ' : static_cast<uint8_t>(start[i]);
  const char* digits = &start[start.find_first_not_of(' ', kChecksumAt)];
  unsigned stated = 0;
  std::from_chars(digits, digits + kChecksumDigits, stated, 8);
  return stated == sum;
}

}  // namespace

bool IsArchive(std::string_view start) { return start.starts_with("PK\x03\x04") || IsTar(start); }

absl::StatusOr<std::unique_ptr<ByteSource>> Unpack(ByteSource& archive,
                                                   std::vector<std::string>& notes) {
  auto source = std::make_unique<ArchiveSource>(archive);
  ASSIGN_OR_RETURN(const std::string member, source->Open());
  notes.push_back(Quoted(member) + " of an archive");
  return source;
}

}  // namespace reach
