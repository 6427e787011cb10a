#include "client/formats/unpacker.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

// KONECT's archives hold "out.NAME" among files that describe it.
bool IsDataFile(const std::filesystem::path& path) {
  constexpr auto kExtensions = std::to_array<std::string_view>(
      {".txt", ".csv", ".tsv", ".edges", ".el", ".e", ".mtx", ".ops"});
  const std::string name = path.filename();
  if (name.starts_with("out.")) return true;
  return !name.starts_with('.') && !name.starts_with("README") &&
         std::ranges::count(kExtensions, path.extension().string()) > 0;
}

class ArchiveSource final : public ByteSource {
 public:
  explicit ArchiveSource(ByteSource& packed) : packed_(packed) {}

  absl::Status Open(std::vector<std::string>& notes) {
    for (const auto enable :
         {archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
          archive_read_support_filter_xz, archive_read_support_filter_zstd,
          archive_read_support_format_tar, archive_read_support_format_zip_streamable,
          archive_read_support_format_empty, archive_read_support_format_raw}) {
      enable(archive_.get());
    }
    if (archive_read_open(archive_.get(), this, nullptr, Feed, nullptr) != ARCHIVE_OK)
      return Failure();
    if (archive_filter_count(archive_.get()) > 1)
      notes.emplace_back(archive_filter_name(archive_.get(), 0));
    ASSIGN_OR_RETURN(member_, NextMember());
    const int format = archive_format(archive_.get());
    is_archive_ = format != ARCHIVE_FORMAT_RAW && format != ARCHIVE_FORMAT_EMPTY;
    ended_ = member_.empty();
    if (!is_archive_) return absl::OkStatus();
    if (ended_)
      return InvalidArgument(
          "the archive holds no file that is named like an edge list; unpack it");
    notes.push_back(Quoted(member_) + " of an archive");
    return absl::OkStatus();
  }

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    if (ended_) return 0;
    const la_ssize_t count = archive_read_data(archive_.get(), buffer.data(), buffer.size());
    if (count < 0) return Failure();
    ended_ = count == 0;
    if (!ended_ || !is_archive_) return count;
    ASSIGN_OR_RETURN(const std::string other, NextMember());
    if (other.empty()) return 0;
    return InvalidArgument("the archive holds both {} and {}; unpack the one that you mean",
                           Quoted(member_), Quoted(other));
  }

 private:
  // Empty at the end.
  absl::StatusOr<std::string> NextMember() {
    for (archive_entry* entry = nullptr;;) {
      const int outcome = archive_read_next_header(archive_.get(), &entry);
      if (outcome == ARCHIVE_EOF) return "";
      if (outcome < ARCHIVE_WARN) return Failure();
      const std::string name =
          archive_entry_pathname(entry) != nullptr ? archive_entry_pathname(entry) : "";
      if (name.starts_with("xl/") || name == "[Content_Types].xml" || name == "mimetype") {
        return InvalidArgument(
            "this is a spreadsheet (xlsx or ods), not an edge list; save the sheet as CSV");
      }
      if (archive_format(archive_.get()) == ARCHIVE_FORMAT_RAW) return name;
      if (archive_entry_filetype(entry) == AE_IFREG && IsDataFile(name)) return name;
    }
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
    return Error(absl::StatusCode::kDataLoss, "the compressed data is truncated or damaged ({})",
                 Quoted(cause != nullptr ? cause : "no details"));
  }

  ByteSource& packed_;
  std::vector<char> buffer_ = std::vector<char>(size_t{64} << 10);
  absl::Status read_error_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
  std::string member_;
  bool is_archive_ = false;
  bool ended_ = false;
};

}  // namespace

bool IsPacked(std::string_view start) {
  constexpr auto kSignatures = std::to_array<std::string_view>({"\x1F\x8B",
                                                                "\xFD"
                                                                "7zXZ",
                                                                "\x28\xB5\x2F\xFD", "PK\x03\x04"});
  const bool bzip2 = start.starts_with("BZh") && start.size() > 7 &&
                     (start.substr(4, 4) == "1AY&" || start[4] == '\x17');
  const bool tar =
      start.size() > 262 && start.substr(257, 5) == "ustar" && start.substr(0, 257).ends_with('\0');
  return bzip2 || tar || std::ranges::any_of(kSignatures, [start](std::string_view magic) {
           return start.starts_with(magic);
         });
}

absl::StatusOr<std::unique_ptr<ByteSource>> Unpack(ByteSource& packed,
                                                   std::vector<std::string>& notes) {
  auto source = std::make_unique<ArchiveSource>(packed);
  RETURN_IF_ERROR(source->Open(notes));
  return source;
}

}  // namespace reach
