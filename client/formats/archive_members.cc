#include "client/formats/archive_members.h"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/documents/tgf.h"
#include "client/formats/fields.h"
#include "client/formats/recognition.h"

namespace reach {
namespace {

// What comes with any download. A graph may well be "authors" or "licenses".
bool IsPaperwork(const std::string& stem) {
  const std::string lower = absl::AsciiStrToLower(stem);
  return lower.starts_with("readme") || stem.starts_with("LICENSE") || stem.ends_with("SUMS") ||
         IsOneOf(stem, {"AUTHORS", "CHANGES", "CITATION"}) ||
         IsOneOf(lower, {"license", "licence", "copying", "checksums", "md5sums", "sha256sums"});
}

bool IsNamedLikeNotes(const std::string& stem) {
  const std::string lower = absl::AsciiStrToLower(stem);
  return IsOneOf(lower, {"notes", "notice", "changelog", "info", "stats"}) ||
         IsOneOf(lower, {"checksum", "md5", "md5sum", "sha1", "sha1sum", "sha256", "sha256sum"}) ||
         lower.ends_with("readme");
}

std::vector<std::string> WordsOf(std::string_view line) {
  return absl::StrSplit(std::string(line), ' ', absl::SkipEmpty());
}

bool IsLowerWord(std::string_view word) {
  if (word.ends_with('.') || word.ends_with(',')) word.remove_suffix(1);
  return word.size() > 1 && std::ranges::all_of(word, absl::ascii_islower);
}

// Unlike a row that ends in "example.com.", in ",Example Inc." or in "Doe, J.".
bool IsSentence(std::string_view line) {
  const size_t at = line.find_last_of(kSeparators);
  if (at != line.npos && !line.substr(at + 1).starts_with(' ')) return false;
  if (!line.ends_with('.') || line.find('\t') != line.npos) return false;
  const std::vector<std::string> words = WordsOf(line);
  return std::ranges::count(words.back(), '.') == 1 && std::ranges::any_of(words, IsLowerWord);
}

// Whether an arrow or a dash has more words beside it than a name tends to have.
bool HasPhrase(std::string_view line) {
  size_t words = 0;
  size_t lower = 0;
  for (const std::string& word : WordsOf(line)) {
    const bool is_word = absl::ascii_isalnum(word[0]);
    words = is_word ? words + 1 : 0;
    lower = is_word ? lower + (IsLowerWord(word) ? 1 : 0) : 0;
    if (words > 2 && lower > 1) return true;
  }
  return false;
}

// Without comments, and without the rules of a printed table.
std::vector<std::string_view> RowsOf(std::string_view text) {
  std::vector<std::string_view> rows;
  while (!text.empty()) {
    const std::string_view line = TakeLine(text);
    if (!IsEmptyOrComment(line) && !line.starts_with('%') &&
        line.find_first_not_of("+-=|: ") != line.npos)
      rows.push_back(line);
  }
  return rows;
}

// Such rows need not be of one width.
bool IsNumbersOrOperation(std::string_view line) {
  return line.find_first_not_of("0123456789 \t,") == line.npos ||
         IsOneOf(line.substr(0, line.find(' ')), {"+", "?", "=out", "=in", "down", "up"});
}

// Whether a text is rather for people than a graph.
bool IsProse(std::string_view text, std::string_view said_format) {
  constexpr size_t kSurelyNoProse = 8;  // So many rows of one shape.
  const std::vector<std::string_view> rows = RowsOf(text);
  const auto is_most = [&rows](size_t count) { return 3 * count >= 2 * rows.size(); };
  const auto are_most = [&](auto test) { return is_most(std::ranges::count_if(rows, test)); };
  if (said_format == "adjacency") return are_most(IsSentence);  // Such lists may be of any shape.
  // Prose may start with "Note: ", and have a dash or an arrow in a sentence.
  const std::string_view format = FormatShownBy(text);
  const bool is_short = rows.size() < kSurelyNoProse;
  if (format == "arrows")
    return is_short && are_most([](auto row) { return IsSentence(row) || HasPhrase(row); });
  if (!IsOneOf(format, {"", "adjacency"})) return false;
  if (LikenessToTgf(text, /*is_final=*/true) == TgfLikeness::kSure) return false;
  if (is_short && are_most(IsSentence)) return true;
  std::map<size_t, size_t> widths;
  FieldSplitter splitter;
  for (std::string_view row : rows) {
    if (row.ends_with('}')) row = row.substr(0, row.find(" {"));  // NetworkX's attributes.
    const size_t at = row.find_first_of(kSeparators);
    if (splitter.Split(row, at == row.npos ? kBlanks : row[at]).ok() && splitter.written() > 1)
      ++widths[splitter.written()];
  }
  if (are_most(IsNumbersOrOperation) && !widths.empty()) return false;
  return std::ranges::none_of(
      widths, [&](auto width) { return width.second > 1 && is_most(width.second); });
}

}  // namespace

MemberRank RankByName(const std::filesystem::path& path) {
  constexpr auto kEdgeLists = std::to_array<std::string_view>(
      {".txt", ".csv", ".tsv", ".edges", ".el", ".e", ".mtx", ".ops"});
  constexpr auto kDocuments = std::to_array<std::string_view>(
      {".dot", ".gv", ".graphml", ".gexf", ".xml", ".gml", ".net", ".paj", ".gr", ".col", ".dimacs",
       ".tgf", ".json", ".adjlist", ".edgelist"});
  constexpr auto kNoData = std::to_array<std::string_view>({".md", ".rst", ".html", ".pdf", ".bib",
                                                            ".png", ".jpg", ".jpeg", ".gif", ".svg",
                                                            ".py", ".ipynb", ".r", ".m", ".sh"});
  const std::string name = path.filename();
  const std::string extension = path.extension();
  const std::string lower = absl::AsciiStrToLower(extension);
  if (name.starts_with("out.")) return MemberRank::kEdgeList;  // KONECT's, among descriptions.
  if (name.starts_with('.') || name.starts_with("README") ||
      std::ranges::count(kNoData, lower) > 0 ||
      (IsOneOf(lower, {"", ".txt"}) && IsPaperwork(path.stem())))
    return MemberRank::kPaperwork;
  if (std::ranges::count(kEdgeLists, extension) > 0) return MemberRank::kEdgeList;
  if (std::ranges::count(kDocuments, lower) + std::ranges::count(kEdgeLists, lower) > 0)
    return MemberRank::kDocument;
  return IsOneOf(lower, {".mmd", ".lock", ".d"}) ? MemberRank::kProjectFile : MemberRank::kUnknown;
}

MemberRank RankOfText(const std::filesystem::path& path, std::string head,
                      std::string_view format) {
  const MemberRank by_name = RankByName(path);
  if (by_name == MemberRank::kPaperwork) return by_name;
  const bool is_small = head.size() < kLongestProse;
  head.erase(0, head.find_first_not_of("\xEF\xBB\xBF\xFF\xFE"));  // A byte-order mark.
  // Without its zeros, UTF-16 is itself only if it is ASCII.
  const bool is_garbled =
      std::erase(head, '\0') > 0 && !std::ranges::all_of(head, absl::ascii_isascii);
  const bool is_prose = !is_garbled && IsProse(head, format);
  if (IsNamedLikeNotes(path.stem())) return is_prose ? MemberRank::kPaperwork : MemberRank::kNotes;
  if (is_prose && is_small) return MemberRank::kProse;
  // Lines like "Nodes: 34" may be a description as well as a list.
  return is_small && format.empty() && FormatShownBy(head) == "adjacency" ? MemberRank::kDocument
                                                                          : by_name;
}

}  // namespace reach
