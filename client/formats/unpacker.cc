#include "client/formats/unpacker.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <charconv>
#include <clocale>
#include <optional>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/archive_members.h"
#include "client/formats/decompressor.h"

namespace reach {
namespace {

absl::Status HoldsTwo(const std::string& one, const std::string& other) {
  return InvalidArgument("the archive holds both {} and {}; unpack the one that you mean",
                         Quoted(one), Quoted(other));
}

class ArchiveSource final : public ByteSource {
 public:
  ArchiveSource(ByteSource& packed, std::string_view format) : packed_(packed), format_(format) {}

  absl::StatusOr<std::string> Open() {
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_zip_streamable(archive_.get());
    if (archive_read_open(archive_.get(), this, nullptr, Feed, nullptr) != ARCHIVE_OK)
      return Failure();
    std::vector<std::string> documents;  // Those of the best rank so far.
    absl::StatusOr<std::string> first_document;
    MemberRank best = MemberRank::kNotes;
    while (true) {
      ASSIGN_OR_RETURN(member_, NextMember(best));
      if (member_.empty()) break;
      if (rank_ == MemberRank::kEdgeList) return member_;
      if (std::exchange(best, rank_) != rank_) documents.clear();
      if (rank_ == MemberRank::kUnknown) continue;
      documents.push_back(member_);
      if (documents.size() == 1) first_document = ReadWhole(data_);
    }
    if (documents.size() > 1) return HoldsTwo(documents[0], documents[1]);
    if (documents.empty())
      return InvalidArgument("the archive holds no file that is named like a graph; unpack it");
    ASSIGN_OR_RETURN(held_, std::move(first_document));
    unread_ = held_;
    if (best == MemberRank::kProse) prose_.clear();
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
    ASSIGN_OR_RETURN(const std::string other, NextMember(MemberRank::kEdgeList));
    if (other.empty()) return 0;
    return HoldsTwo(member_, other);
  }

  // A text that was met and not chosen, if any. That is a guess, so the user is told.
  const std::string& passed_over() const { return prose_; }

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
  absl::StatusOr<std::string> NextMember(MemberRank least) {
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
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      rank_ = RankByName(name);
      if (absl::EndsWithIgnoreCase(name, ".txt")) {
        RETURN_IF_ERROR(ReadHead());
        rank_ = RankOfText(name, data_.head, format_);
      }
      if (rank_ == MemberRank::kProse) prose_ = name;
      if (rank_ >= least) return name;
    }
  }

  absl::Status ReadHead() {
    std::string head(kLongestProse, '\0');
    size_t length = 0;
    for (size_t count = 1; count > 0 && length < head.size(); length += count) {
      ASSIGN_OR_RETURN(count, data_.Read(std::span(head).subspan(length)));
    }
    data_.head = head.substr(0, length);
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
  const std::string format_;
  std::vector<char> buffer_ = std::vector<char>(size_t{64} << 10);
  absl::Status read_error_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
  MemberData data_{*this};
  std::string member_;
  std::string prose_;
  MemberRank rank_ = MemberRank::kPaperwork;  // Of the last that was found.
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

absl::StatusOr<std::unique_ptr<ByteSource>> Unpack(ByteSource& archive, std::string_view format,
                                                   std::vector<std::string>& notes) {
  auto source = std::make_unique<ArchiveSource>(archive, format);
  ASSIGN_OR_RETURN(const std::string member, source->Open());
  notes.push_back(Quoted(member) + " of an archive");
  if (const std::string& text = source->passed_over(); !text.empty())
    notes.back() += fmt::format(" ({} looks like prose)", Quoted(text));
  return source;
}

}  // namespace reach
