#ifndef TESTS_UNIT_GRAPH_TEXT_H_
#define TESTS_UNIT_GRAPH_TEXT_H_

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "client/formats/graph_file.h"
#include "tests/unit/support.h"
#include "tests/unit/text_source.h"

namespace reach {

using reachd::Fails;
using reachd::IsInvalid;

struct ReadGraph {
  std::vector<std::string>
      items;  // Like "a>b", "a>b:kind", "-b>c" for a deletion, and "d" for a lone vertex.
  GraphFileFacts facts;
  std::string notes;
};

inline absl::StatusOr<ReadGraph> ReadText(const std::string& text,
                                          const GraphFileOptions& options = {}) {
  TextSource source(text, 100'000);
  ReadGraph graph;
  const auto take = [&graph](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
    graph.items.push_back((kind == OperationKind::kDeleteEdge ? "-" : "") + from.ToString() +
                          (TakesEdge(kind) ? ">" + to.ToString() : "") +
                          (traits.kind.empty() ? "" : ":") + std::string(traits.kind));
    return absl::OkStatus();
  };
  const auto note = [&graph](const std::string& line) { graph.notes += line + "\n"; };
  ASSIGN_OR_RETURN(graph.facts, ReadGraphFile(source, "file", options, note, take));
  return graph;
}

// Each text must give the items of `expected`, each of which is followed by a blank.
inline void ExpectEdges(const std::string& expected, std::initializer_list<std::string> texts,
                        const GraphFileOptions& options = {}) {
  for (const std::string& text : texts) {
    const auto graph = ReadText(text, options);
    EXPECT_EQ(graph.ok() ? absl::StrJoin(graph->items, " ") + " " : MessageOf(graph.status()),
              expected)
        << text;
  }
}

inline void ExpectRefusals(const std::vector<std::pair<std::string, std::string>>& texts_and_causes,
                           const GraphFileOptions& options = {}) {
  for (const auto& [text, cause] : texts_and_causes)
    EXPECT_THAT(MessageOf(ReadText(text, options).status()), testing::HasSubstr(cause))
        << text.substr(0, 200);
}

inline std::string NotesOn(const std::string& text, const GraphFileOptions& options = {}) {
  const auto graph = ReadText(text, options);
  return graph.ok() ? graph->notes : "refused";
}

}  // namespace reach

#endif  // TESTS_UNIT_GRAPH_TEXT_H_
