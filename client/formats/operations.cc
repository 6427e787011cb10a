#include "client/formats/operations.h"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"

namespace reach {
namespace {

struct Spelling {
  size_t field_count() const { return TakesEdge(kind) ? 3 : 2; }
  bool takes_one_or_two() const { return sign == "?" || is_mark(); }
  bool is_mark() const { return sign == "down" || sign == "up"; }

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
    {"=out", OperationKind::kSetSuccessors},
    {"=in", OperationKind::kSetPredecessors},
    {"down", OperationKind::kVertexDown},
    {"up", OperationKind::kVertexUp},
    {"?", OperationKind::kQueryPair},
    {"down", OperationKind::kEdgeDown},
    {"up", OperationKind::kEdgeUp},
});

constexpr std::string_view kKindKey = "kind=";
constexpr std::string_view kTtlKey = "ttl=";

bool LooksLikeTrait(std::string_view word) {
  return word.starts_with(kKindKey) || word.starts_with(kTtlKey);
}

// Null unless the first field is a sign. Of two spellings, the one for a single vertex.
const Spelling* SpellingOf(const FieldSplitter& splitter) {
  if (splitter.fields().empty()) return nullptr;
  const auto* found = std::ranges::find(kSpellings, splitter.fields()[0], &Spelling::sign);
  return found == kSpellings.end() ? nullptr : found;
}

// Null unless the line, split like this, is an operation.
const Spelling* TrySplit(std::string_view line, char separator, FieldSplitter& splitter) {
  const Spelling* spelling = splitter.Split(line, separator).ok() ? SpellingOf(splitter) : nullptr;
  if (spelling == nullptr || SetsEdges(spelling->kind)) return nullptr;
  const size_t fields = splitter.fields().size();
  if (spelling->takes_one_or_two() && fields == 3)
    return std::ranges::find(spelling + 1, kSpellings.end(), spelling->sign, &Spelling::sign);
  return fields == spelling->field_count() ? spelling : nullptr;
}

// Blanks split a line if they can. But in "?<TAB>a b", they would make a pair of one name.
const Spelling* Split(std::string_view line, FieldSplitter& splitter) {
  const Spelling* spelling = TrySplit(line, kBlanks, splitter);
  if (spelling != nullptr && !(spelling->takes_one_or_two() && TakesEdge(spelling->kind)))
    return spelling;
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
        R"(expected "+ U V", "- U V", "? V", "? U V", down or up and V or "U V", =out or =in and "U V...", or +source, -source, +vertex or -vertex and V, but found {})",
        Quoted(line));
  }
  return InvalidArgument(
      "expected \"{} {}\"{} but found {}{}", spelling->sign,
      SetsEdges(spelling->kind)   ? "U V..."
      : TakesEdge(spelling->kind) ? "U V"
                                  : "V",
      spelling->takes_one_or_two() ? fmt::format(R"( or "{} U V")", spelling->sign) : "",
      Quoted(line),
      splitter.fields().size() > spelling->field_count()
          ? " (put names with spaces in double quotes)"
          : "");
}

class OperationReader {
 public:
  OperationReader(LineReader& lines, OperationSink sink, bool undirected)
      : lines_(lines), sink_(sink), undirected_(undirected) {}

  absl::Status Read() {
    while (lines_.Next()) {
      if (IsEmptyOrComment(lines_.line())) continue;
      // A line that is an operation without traits is read so, whatever its names look like. But
      // "down V ttl=1h" must not pass for an absent edge.
      const Spelling* spelling = Split(lines_.line(), splitter_);
      if (spelling != nullptr && spelling->is_mark() && TakesEdge(spelling->kind) &&
          IsTrait(splitter_.fields()[2]))
        return lines_.At(InvalidArgument("{} takes no kind and no TTL; a name like {} needs quotes",
                                         spelling->sign, Quoted(splitter_.fields()[2])));
      if (spelling != nullptr) {
        const Vertex to = TakesEdge(spelling->kind) ? Vertex(splitter_.fields()[2]) : Vertex(0);
        RETURN_IF_ERROR(Emit(spelling->kind, splitter_.fields()[1], to, {}));
      } else {
        RETURN_IF_ERROR(ReadLongLine(lines_.line()));
      }
    }
    return lines_.status();
  }

 private:
  absl::Status Emit(OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
    if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) {
      RETURN_IF_ERROR(lines_.At(ValidateNameInFile(from)));
      RETURN_IF_ERROR(lines_.At(ValidateNameInFile(to)));
    }
    RETURN_IF_ERROR(sink_(kind, from, to, traits));
    return undirected_ && TakesEdge(kind) && !IsQuery(kind) && from != to
               ? sink_(kind, to, from, traits)
               : absl::OkStatus();
  }

  // One with traits, or with a set. What follows its sign separates its words, or else blanks do.
  absl::Status ReadLongLine(std::string_view line) {
    const std::string_view text = Trimmed(line);
    const size_t after_sign = text.find_first_of(" \t;|,");
    for (const char separator :
         {after_sign == std::string_view::npos ? kBlanks : text[after_sign], kBlanks}) {
      const Spelling* spelling =
          splitter_.Split(line, separator, kKindKey).ok() ? SpellingOf(splitter_) : nullptr;
      if (spelling == nullptr || spelling->takes_one_or_two() ||
          splitter_.fields().size() < spelling->field_count())
        continue;
      const std::span<const std::string_view> words = splitter_.fields();
      size_t end = spelling->field_count();
      while (SetsEdges(spelling->kind) && end < words.size() && !IsTrait(words[end])) ++end;
      if (end < words.size() && !IsTrait(words[end])) continue;
      const absl::StatusOr<Traits> traits = ReadTraits(spelling->kind, words.subspan(end));
      RETURN_IF_ERROR(lines_.At(traits.status()));
      if (SetsEdges(spelling->kind))
        return EmitSet(spelling->kind, words.subspan(1, end - 1), *traits);
      return Emit(spelling->kind, words[1],
                  TakesEdge(spelling->kind) ? Vertex(words[2]) : Vertex(0), *traits);
    }
    return lines_.At(Complain(line, splitter_));
  }

  bool IsTrait(std::string_view word) const {
    return !splitter_.WasQuoted(word) && LooksLikeTrait(word);
  }

  absl::StatusOr<Traits> ReadTraits(OperationKind kind,
                                    std::span<const std::string_view> words) const {
    Traits traits;
    for (size_t i = 0; i < words.size(); ++i) {
      const std::string_view word = words[i];
      if (!IsTrait(word))
        return InvalidArgument(
            "{} follows a kind or a TTL, which come last; a name like those needs quotes",
            Quoted(word));
      const bool is_ttl = word.starts_with(kTtlKey);
      if (is_ttl ? traits.ttl.count() != 0 : !traits.kind.empty())
        return InvalidArgument("{} is given twice", is_ttl ? kTtlKey : kKindKey);
      if (is_ttl) {
        ASSIGN_OR_RETURN(traits.ttl, ParseTtl(word.substr(kTtlKey.size())));
        continue;
      }
      const bool is_quoted =
          word == kKindKey && i + 1 < words.size() && splitter_.WasQuoted(words[i + 1]);
      traits.kind = is_quoted ? words[++i] : word.substr(kKindKey.size());
      RETURN_IF_ERROR(ValidateKind(traits.kind));
    }
    RETURN_IF_ERROR(ValidateTraits(kind, traits));
    return traits;
  }

  absl::Status EmitSet(OperationKind kind, std::span<const std::string_view> names,
                       const Traits& traits) {
    for (const std::string_view name : names) RETURN_IF_ERROR(lines_.At(ValidateNameInFile(name)));
    for (const OperationKind side :
         {OperationKind::kSetSuccessors, OperationKind::kSetPredecessors}) {
      if (side != kind && !undirected_) continue;
      for (const std::string_view member : names.subspan(1))
        RETURN_IF_ERROR(sink_(OperationKind::kMember, member, 0, {}));
      RETURN_IF_ERROR(sink_(side, names[0], 0, traits));
    }
    return absl::OkStatus();
  }

  LineReader& lines_;
  const OperationSink sink_;
  const bool undirected_;
  FieldSplitter splitter_;
};

}  // namespace

void AppendOperation(OperationKind kind, std::string_view from, std::string_view to,
                     const Traits& traits, std::string& out) {
  const Spelling& spelling = *std::ranges::find(kSpellings, kind, &Spelling::kind);
  AppendWord(from, out.append(spelling.sign) += ' ');
  if (spelling.is_mark() && LooksLikeTrait(to)) {
    out += ' ' + Escaped(to);
  } else if (TakesEdge(kind)) {
    AppendWord(to, out += ' ');
  }
  if (!traits.kind.empty()) AppendWord(traits.kind, out.append(" ").append(kKindKey));
  if (traits.ttl.count() != 0) out += fmt::format(" {}{}ms", kTtlKey, traits.ttl.count());
  out += '\n';
}

absl::Status ReadOperations(LineReader& lines, OperationSink sink, bool undirected) {
  return OperationReader(lines, sink, undirected).Read();
}

}  // namespace reach
