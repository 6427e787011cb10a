// The formats of the DIMACS challenges: "p KIND VERTICES EDGES", then "a U V" for an arc, "e U V"
// for an undirected edge, and "n V s" for the source of a flow.

#include <vector>

#include "base/text.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

class DimacsReader {
 public:
  explicit DimacsReader(GraphReading& reading) : reading_(reading) {}

  absl::Status Read() {
    reading_.facts().lists_vertices = true;
    RETURN_IF_ERROR(reading_.ForEachLine([this](std::string_view line) { return ReadLine(line); }));
    if (has_edge_.empty()) return reading_.InFile(Expected("p KIND VERTICES EDGES", "the end"));
    // Some files count an undirected edge twice.
    if (edges_ < announced_ && !(undirected_ && 2 * edges_ == announced_))
      return reading_.AtLine(WrongEdgeCount(announced_, edges_));
    for (uint64_t v = 1; v < has_edge_.size(); ++v) {
      if (!has_edge_[v]) RETURN_IF_ERROR(reading_.AddVertex(v));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status ReadLine(std::string_view line) {
    line = Trimmed(line);
    if (IsEmptyOrComment(line) || line.starts_with('c') || line.starts_with('%'))
      return absl::OkStatus();
    RETURN_IF_ERROR(splitter_.Split(line));
    const std::vector<std::string_view>& words = splitter_.fields();
    if (has_edge_.empty()) return ReadProblem(line);
    if (words[0] == "n" && words.size() >= 2) {
      ASSIGN_OR_RETURN(const uint64_t v, VertexIn(words[1]));
      if (words.back() == "s") reading_.facts().roots.push_back(std::to_string(v));
      return absl::OkStatus();
    }
    if (words[0] == "d" || words[0] == "v" || words[0] == "x")
      return absl::OkStatus();  // Geometry.
    if ((words[0] != "a" && words[0] != "e") || words.size() < 3)
      return Expected("a U V\" or \"e U V", Quoted(line));
    ASSIGN_OR_RETURN(const uint64_t from, VertexIn(words[1]));
    ASSIGN_OR_RETURN(const uint64_t to, VertexIn(words[2]));
    has_edge_[from] = has_edge_[to] = true;
    ++edges_;
    return reading_.AddEdge(from, to, /*both_ways=*/words[0] == "e");
  }

  absl::Status ReadProblem(std::string_view line) {
    const std::vector<std::string_view>& words = splitter_.fields();
    if (words.size() != 4 || words[0] != "p" || !ParseCanonicalDecimal(words[2]) ||
        !ParseCanonicalDecimal(words[3])) {
      return Expected("p KIND VERTICES EDGES", Quoted(line));
    }
    const uint64_t vertices = *ParseCanonicalDecimal(words[2]);
    RETURN_IF_ERROR(CheckAnnouncedVertices(vertices));
    has_edge_.resize(vertices + 1);
    announced_ = *ParseCanonicalDecimal(words[3]);
    undirected_ = words[1].starts_with("edge") || words[1] == "col" || words[1] == "mat";
    reading_.Announce(undirected_ || reading_.options().undirected ? "DIMACS, undirected"
                                                                   : "DIMACS, directed");
    return absl::OkStatus();
  }

  absl::StatusOr<uint64_t> VertexIn(std::string_view word) const {
    const uint64_t v = ParseCanonicalDecimal(word).value_or(0);
    if (v > 0 && v < has_edge_.size()) return v;
    return InvalidArgument("{} is not one of the vertices, which are 1 to {}", Quoted(word),
                           has_edge_.size() - 1);
  }

  static absl::Status Expected(std::string_view form, std::string_view found) {
    return InvalidArgument("expected \"{}\" of DIMACS but found {}", form, found);
  }

  GraphReading& reading_;
  FieldSplitter splitter_;
  std::vector<bool> has_edge_;  // By vertex; empty until the problem line.
  uint64_t announced_ = 0;
  uint64_t edges_ = 0;
  bool undirected_ = false;
};

}  // namespace

absl::Status ReadDimacs(GraphReading& reading) { return DimacsReader(reading).Read(); }

}  // namespace reach
