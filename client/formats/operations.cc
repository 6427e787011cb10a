#include "client/formats/operations.h"

#include <algorithm>
#include <array>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"

namespace reach {
namespace {

struct Spelling {
  size_t field_count() const { return TakesEdge(kind) ? 3 : 2; }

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
    {"?", OperationKind::kQueryPair},
});

// Null unless the first field is a sign.
const Spelling* SpellingOf(const FieldSplitter& splitter) {
  if (splitter.fields().empty()) return nullptr;
  const auto* found = std::ranges::find(kSpellings, splitter.fields()[0], &Spelling::sign);
  return found == kSpellings.end() ? nullptr : found;
}

// Null unless the line, split like this, is an operation.
const Spelling* TrySplit(std::string_view line, char separator, FieldSplitter& splitter) {
  const Spelling* spelling = splitter.Split(line, separator).ok() ? SpellingOf(splitter) : nullptr;
  if (spelling == nullptr) return nullptr;
  const size_t fields = splitter.fields().size();
  if (spelling->kind == OperationKind::kQuery && fields == 3) return &kSpellings.back();
  return fields == spelling->field_count() ? spelling : nullptr;
}

// Blanks split a line if they can. But in "?<TAB>a b", they would make a pair of one name.
const Spelling* Split(std::string_view line, FieldSplitter& splitter) {
  const Spelling* spelling = TrySplit(line, kBlanks, splitter);
  if (spelling != nullptr && spelling->kind != OperationKind::kQueryPair) return spelling;
  bool has_split_again = false;
  for (const char separator : kSeparators) {
    if (line.find(separator) == std::string_view::npos) continue;
    if (const Spelling* other = TrySplit(line, separator, splitter)) return other;
    has_split_again = true;
  }
  return has_split_again ? TrySplit(line, kBlanks, splitter) : spelling;
}

absl::Status Complain(std::string_view line, FieldSplitter& splitter) {
  if (const absl::Status split = splitter.Split(line); !split.ok())
    return absl::InvalidArgumentError(split.message());
  const Spelling* spelling = SpellingOf(splitter);
  if (spelling == nullptr) {
    return InvalidArgument(
        R"(expected "+ U V", "- U V", "? V", "? U V", or +source, -source, +vertex or -vertex and V, but found {})",
        Quoted(line));
  }
  return InvalidArgument("expected \"{} {}\"{} but found {}{}", spelling->sign,
                         TakesEdge(spelling->kind) ? "U V" : "V",
                         IsQuery(spelling->kind) ? R"( or "? U V")" : "", Quoted(line),
                         splitter.fields().size() > spelling->field_count()
                             ? " (put names with spaces in double quotes)"
                             : "");
}

}  // namespace

std::string_view SignOf(OperationKind kind) {
  return std::ranges::find(kSpellings, kind, &Spelling::kind)->sign;
}

absl::Status ReadOperations(LineReader& lines, OperationSink sink) {
  FieldSplitter splitter;
  while (lines.Next()) {
    if (IsEmptyOrComment(lines.line())) continue;
    const Spelling* spelling = Split(lines.line(), splitter);
    if (spelling == nullptr) return lines.At(Complain(lines.line(), splitter));
    const Vertex from = splitter.fields()[1];
    const Vertex to = TakesEdge(spelling->kind) ? Vertex(splitter.fields()[2]) : Vertex(0);
    if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) {
      RETURN_IF_ERROR(lines.At(ValidateNameInFile(from)));
      RETURN_IF_ERROR(lines.At(ValidateNameInFile(to)));
    }
    RETURN_IF_ERROR(sink(spelling->kind, from, to));
  }
  return lines.status();
}

}  // namespace reach
