// The Trivial Graph Format: lines of "ID LABEL", the line "#", and lines of "FROM TO LABEL".

#include "client/formats/documents/tgf.h"

#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

// Takes the first word off a trimmed line, and leaves that trimmed.
std::string_view TakeWord(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line = Trimmed(line.substr(word.size()));
  return word;
}

bool IsInteger(std::string_view word) {
  return ParseCanonicalDecimal(word.starts_with('-') ? word.substr(1) : word).has_value();
}

// What the lines above the "#" are like.
struct TgfVertices {
  // False if the line is no new vertex.
  bool Add(std::string_view line) {
    const std::string_view id = TakeWord(line);
    all_numbered = all_numbered && IsInteger(id);
    std::string_view rest = line;
    const std::string_view second = TakeWord(rest);
    if (second != id) seconds.push_back(second);
    all_pairs = all_pairs && !second.empty() && rest.empty();
    all_numbers = all_numbers && IsInteger(second);
    return id.find_first_of(",;|") == std::string_view::npos && ids.insert(id).second;
  }

  // As they do in an edge list.
  bool LabelsAreIds() const {
    return std::ranges::any_of(seconds,
                               [this](std::string_view word) { return ids.contains(word); });
  }

  absl::flat_hash_set<std::string_view> ids;
  std::vector<std::string_view> seconds;
  bool all_numbered = true;
  bool all_pairs = true;
  bool all_numbers = true;
};

TgfLikeness JudgeEdges(std::string_view text, const TgfVertices& vertices) {
  constexpr int kEdgesJudged = 400;
  int edges = 0;
  bool all_pairs = vertices.all_pairs;
  while (!text.empty() && edges < kEdgesJudged) {
    std::string_view line = Trimmed(TakeLine(text));
    if (IsEmptyOrComment(line)) continue;
    for (int end = 0; end < 2; ++end) {
      const std::string_view id = TakeWord(line);
      // What is missing from a last line may be all that is wrong with it.
      if (!vertices.ids.contains(id) && !(text.empty() && edges > 0)) return TgfLikeness::kNone;
    }
    all_pairs = all_pairs && line.empty();
    ++edges;
  }
  if (vertices.all_numbered && !vertices.all_numbers && edges > 0) return TgfLikeness::kSure;
  if (vertices.LabelsAreIds() && (all_pairs || vertices.all_numbers)) return TgfLikeness::kNone;
  if (vertices.all_numbers && edges == 0) return TgfLikeness::kNone;
  if (edges == 0) return vertices.all_numbered ? TgfLikeness::kSure : TgfLikeness::kLikely;
  return all_pairs || vertices.all_numbers ? TgfLikeness::kLikely : TgfLikeness::kSure;
}

}  // namespace

TgfLikeness LikenessToTgf(std::string_view head, bool is_final) {
  constexpr size_t kRoomForEdges = 16384;
  TgfVertices vertices;
  while (!head.empty()) {
    const std::string_view line = Trimmed(TakeLine(head));
    if (line == "#" && !vertices.ids.empty()) {
      return is_final || head.size() > kRoomForEdges ? JudgeEdges(head, vertices)
                                                     : TgfLikeness::kTooEarly;
    }
    if (!is_final && head.empty()) break;  // It may be a part of a line.
    if (!IsEmptyOrComment(line) && !vertices.Add(line)) return TgfLikeness::kNone;
  }
  const bool is_edge_list = vertices.all_numbers || (!vertices.all_numbered && vertices.all_pairs);
  return is_final || is_edge_list ? TgfLikeness::kNone : TgfLikeness::kTooEarly;
}

absl::Status ReadTgf(GraphReading& reading) {
  Document document;
  bool in_edges = false;
  bool has_vertex = false;
  RETURN_IF_ERROR(reading.ForEachLine([&](const std::string_view whole) {
    std::string_view line = Trimmed(whole);
    in_edges = in_edges || (line == "#" && has_vertex);
    if (line.empty() || line.starts_with('#')) return absl::OkStatus();
    has_vertex = true;
    const Document::Index v = document.Mention(TakeWord(line));
    if (!in_edges) {
      const bool quoted = line.size() > 1 && line.starts_with('"') && line.ends_with('"');
      document.SetLabel(v, quoted ? line.substr(1, line.size() - 2) : line);
    } else if (line.empty()) {
      return InvalidArgument("expected \"FROM TO\" but found {}; is the file truncated?",
                             Quoted(whole));
    } else {
      document.AddEdge(v, document.Mention(TakeWord(line)));
    }
    return absl::OkStatus();
  }));
  return document.Deliver("TGF", reading);
}

}  // namespace reach
