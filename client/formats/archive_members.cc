#include "client/formats/archive_members.h"

#include <algorithm>
#include <array>
#include <map>

#include "absl/strings/ascii.h"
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

// Unlike a row that ends in "example.com." or in ",Example Inc.".
bool EndsSentence(std::string_view line) {
  const size_t at = line.find_last_of(kSeparators);
  if (at != line.npos && (line[at] == '\t' || !line.substr(at + 1).starts_with(' '))) return false;
  return line.ends_with('.') && line.find('.', line.rfind(' ') + 1) == line.size() - 1;
}

bool HasSentence(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = TakeLine(text);
    if (!IsEmptyOrComment(line) && EndsSentence(line)) return true;
  }
  return false;
}

// Such rows need not be of one width.
bool IsNumbersOrOperation(std::string_view line) {
  return line.find_first_not_of("0123456789 \t,") == line.npos ||
         IsOneOf(line.substr(0, line.find(' ')), {"+", "?", "=out", "=in", "down", "up"});
}

// Whether a text is rather for people than a graph.
bool IsProse(std::string_view text) {
  // Prose may start with "Note: ", and have a dash or an arrow in a sentence.
  const std::string_view format = FormatShownBy(text);
  if (format == "arrows" ? !HasSentence(text) : !IsOneOf(format, {"", "adjacency"})) return false;
  if (LikenessToTgf(text, /*is_final=*/true) == TgfLikeness::kSure) return false;
  std::map<size_t, size_t> widths;
  size_t rows = 0;
  size_t ragged = 0;
  FieldSplitter splitter;
  while (!text.empty()) {
    std::string_view line = TakeLine(text);
    if (IsEmptyOrComment(line) || line.starts_with('%')) continue;
    ++rows;
    if (line.ends_with('}')) line = line.substr(0, line.find(" {"));  // NetworkX's attributes.
    const size_t at = line.find_first_of(kSeparators);
    if (!splitter.Split(line, at == line.npos ? kBlanks : line[at]).ok()) continue;
    if (splitter.written() > 1 && !EndsSentence(line)) ++widths[splitter.written()];
    if (IsNumbersOrOperation(line)) ++ragged;
  }
  const auto is_most = [rows](size_t count) { return 3 * count >= 2 * rows; };
  if (is_most(ragged) && !widths.empty()) return false;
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
  const std::string name = path.filename();
  const std::string extension = path.extension();
  const std::string lower = absl::AsciiStrToLower(extension);
  if (name.starts_with("out.")) return MemberRank::kEdgeList;  // KONECT's, among descriptions.
  if (name.starts_with('.') || name.starts_with("README") || lower == ".md" ||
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
  // Without its zeros, UTF-16 is itself only if it is ASCII. Adjacency lists may be of any shape.
  const bool is_garbled =
      std::erase(head, '\0') > 0 && !std::ranges::all_of(head, absl::ascii_isascii);
  const bool is_prose = !is_garbled && (format == "adjacency" ? HasSentence(head) : IsProse(head));
  if (IsNamedLikeNotes(path.stem())) return is_prose ? MemberRank::kPaperwork : MemberRank::kNotes;
  return is_prose && is_small ? MemberRank::kProse : by_name;
}

}  // namespace reach
