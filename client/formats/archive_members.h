#ifndef CLIENT_FORMATS_ARCHIVE_MEMBERS_H_
#define CLIENT_FORMATS_ARCHIVE_MEMBERS_H_

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace reach {

// How likely a member of an archive is its graph, from least to most.
enum class MemberRank {
  kPaperwork,    // Never.
  kNotes,        // A table that is named like notes.
  kProse,        // A small text that is no table.
  kUnknown,      // Never read, but likelier than those.
  kProjectFile,  // Comes with any project, such as a lock file.
  kDocument,     // Beside an edge list, a JSON file or a drawing is likely to describe it.
  kEdgeList,
};

MemberRank RankByName(const std::filesystem::path& path);

// A `.txt` may be anything, so its first bytes count too: this many, or all if it is shorter.
// `format` is what the user has said, if anything.
inline constexpr size_t kLongestProse = size_t{64} << 10;
MemberRank RankOfText(const std::filesystem::path& path, std::string head, std::string_view format);

}  // namespace reach

#endif  // CLIENT_FORMATS_ARCHIVE_MEMBERS_H_
