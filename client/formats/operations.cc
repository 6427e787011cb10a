#include "client/formats/operations.h"

#include <algorithm>
#include <array>

#include "client/formats/fields.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

using Fields = std::span<const std::string_view>;

struct Spelling {
  std::string_view sign;
  OperationKind kind;
};

constexpr auto kSpellings = std::to_array<Spelling>({
    {"+", OperationKind::kInsertEdge},
    {"-", OperationKind::kDeleteEdge},
    {"?", OperationKind::kQuery},
    {"+source", OperationKind::kAddSource},
    {"-source", OperationKind::kRemoveSource},
    {"+vertex", OperationKind::kAddVertex},
    {"-vertex", OperationKind::kDeleteVertex},
});

template <typename Handler>
absl::Status ForEachRow(LineReader& lines, Handler handle) {
  FieldSplitter splitter;
  while (lines.Next()) {
    const size_t start = lines.line().find_first_not_of(" \t");
    if (start == std::string_view::npos || lines.line()[start] == '#') continue;
    if (const absl::Status split = splitter.Split(lines.line()); !split.ok())
      return lines.At(split);
    RETURN_IF_ERROR(handle(splitter.fields()));
  }
  return lines.status();
}

absl::Status Emit(const LineReader& lines, OperationKind kind, Fields names, OperationSink sink) {
  const Vertex from = names[0];
  const Vertex to = TakesEdge(kind) ? Vertex(names[1]) : Vertex(0);
  if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) {
    RETURN_IF_ERROR(lines.At(from.Validate()));
    RETURN_IF_ERROR(lines.At(to.Validate()));
  }
  return sink(kind, from, to);
}

absl::Status Expected(const LineReader& lines, std::string_view what, bool too_many) {
  return lines.At(InvalidArgument("expected {} but found {}{}", what, Quoted(lines.line()),
                                  too_many ? " (put names with spaces in double quotes)" : ""));
}

}  // namespace

std::string_view SignOf(OperationKind kind) {
  return std::ranges::find(kSpellings, kind, &Spelling::kind)->sign;
}

absl::Status ReadOperations(LineReader& lines, OperationSink sink) {
  return ForEachRow(lines, [&](Fields fields) {
    const auto* spelling = std::ranges::find(kSpellings, fields[0], &Spelling::sign);
    if (spelling == kSpellings.end())
      return Expected(lines,
                      R"("+ U V", "- U V", "? V", or +source, -source, +vertex or -vertex and V,)",
                      false);
    const bool edge = TakesEdge(spelling->kind);
    if (const size_t wanted = edge ? 3 : 2; fields.size() != wanted) {
      return Expected(lines, fmt::format("\"{} {}\"", spelling->sign, edge ? "U V" : "V"),
                      fields.size() > wanted);
    }
    return Emit(lines, spelling->kind, fields.subspan(1), sink);
  });
}

absl::Status ReadEdgeList(LineReader& lines, OperationSink sink) {
  return ForEachRow(lines, [&](Fields fields) {
    if (fields.size() != 2) return Expected(lines, "\"U V\"", fields.size() > 2);
    return Emit(lines, OperationKind::kInsertEdge, fields, sink);
  });
}

}  // namespace reach
