// Pajek's networks: "*Vertices N", lines of "NUMBER LABEL", and then any sections of edges.

#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/entities.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

class PajekReader {
 public:
  explicit PajekReader(GraphReading& reading) : reading_(reading) {}

  absl::Status Read() {
    RETURN_IF_ERROR(reading_.ForEachLine([this](std::string_view line) {
      rest_ = Trimmed(line);
      if (rest_.empty() || rest_.starts_with('%') || rest_.starts_with('#'))
        return absl::OkStatus();
      return rest_.starts_with('*') ? BeginSection() : ReadEntry();
    }));
    if (section_ == Section::kVertices && listed_ > 0 && listed_ < count_)
      return reading_.AtLine(
          absl::DataLossError("the file is truncated: it ends among the vertices"));
    RETURN_IF_ERROR(reading_.AtLine(CheckMatrixIsWhole()));
    for (uint64_t number = 1; number <= count_.value_or(0); ++number)
      document_.Mention(std::to_string(number));
    return document_.Deliver("Pajek", reading_);
  }

 private:
  enum class Section { kNone, kVertices, kPairs, kLists, kMatrix, kOther };

  std::string_view NextWord() {
    const bool quoted = rest_.starts_with('"');
    const size_t end =
        std::min(quoted ? rest_.find('"', 1) : rest_.find_first_of(" \t"), rest_.size());
    const std::string_view word = quoted ? rest_.substr(1, end - 1) : rest_.substr(0, end);
    rest_ = Trimmed(rest_.substr(std::min(end + 1, rest_.size())));
    return word;
  }

  absl::Status BeginSection() {
    RETURN_IF_ERROR(CheckMatrixIsWhole());
    const std::string name = absl::AsciiStrToLower(std::string(NextWord()));
    if (name == "*network") {
      section_ = Section::kNone;
    } else if (section_ == Section::kOther) {
      // A project's partitions and vectors have "*Vertices" of their own.
    } else if (name == "*vertices") {
      return BeginVertices();
    } else if (name.starts_with("*arcs") || name.starts_with("*edges")) {
      section_ = name.find("list") != std::string::npos ? Section::kLists : Section::kPairs;
      both_ways_ = name.starts_with("*edges");
    } else if (name == "*matrix" && count_) {
      section_ = Section::kMatrix;
      cell_ = 0;
    } else if (name == "*partition" || name == "*vector" || name == "*permutation" ||
               name == "*cluster" || name == "*hierarchy") {
      section_ = Section::kOther;
    } else {
      return InvalidArgument("{} is not a section of a Pajek network here", Quoted(name));
    }
    return absl::OkStatus();
  }

  absl::Status BeginVertices() {
    if (count_) return InvalidArgument("the file holds a second network; keep only one");
    count_ = ParseCanonicalDecimal(NextWord());
    first_mode_ = ParseCanonicalDecimal(NextWord()).value_or(0);
    if (!count_ || first_mode_ > *count_) return InvalidArgument("expected \"*Vertices NUMBER\"");
    section_ = Section::kVertices;
    return CheckAnnouncedVertices(*count_);
  }

  absl::StatusOr<Document::Index> NextVertex() {
    if (rest_.empty()) return InvalidArgument("a vertex is missing; is the file truncated?");
    const std::string_view word = NextWord();
    uint64_t number = 0;
    if (absl::SimpleAtoi(std::string(word), &number) &&
        (!count_ || (number > 0 && number <= *count_))) {
      return document_.Mention(std::to_string(number));
    }
    return InvalidArgument("{} is not the number of a vertex{}", Quoted(word),
                           count_ ? fmt::format(", from 1 to {}", *count_) : "");
  }

  absl::Status ReadEntry() {
    if (section_ == Section::kOther) return absl::OkStatus();
    if (section_ == Section::kMatrix) return ReadMatrixCells();
    if (section_ == Section::kNone)
      return InvalidArgument("expected \"*Vertices\" of Pajek but found {}", Quoted(rest_));
    ASSIGN_OR_RETURN(const Document::Index v, NextVertex());
    if (section_ == Section::kVertices) {
      ++listed_;
      document_.SetLabel(v, WithoutEntities(NextWord()));
      return absl::OkStatus();
    }
    for (bool more = section_ == Section::kPairs || !rest_.empty(); more;) {
      ASSIGN_OR_RETURN(const Document::Index head, NextVertex());
      document_.AddEdge(v, head, both_ways_);
      more = section_ == Section::kLists && !rest_.empty();
    }
    return absl::OkStatus();
  }

  // With two modes, the rows are those of the first and the columns those of the second.
  uint64_t columns() const { return *count_ - first_mode_; }
  uint64_t cells() const { return (first_mode_ > 0 ? first_mode_ : *count_) * columns(); }

  absl::Status ReadMatrixCells() {
    for (; !rest_.empty(); ++cell_) {
      const std::string_view word = NextWord();
      double value = 0;
      if (cell_ == cells()) return InvalidArgument("the matrix has more than {} cells", cells());
      if (!absl::SimpleAtod(std::string(word), &value))
        return InvalidArgument("expected a number in the matrix but found {}", Quoted(word));
      if (value == 0) continue;
      const Document::Index from = document_.Mention(std::to_string(cell_ / columns() + 1));
      document_.AddEdge(from,
                        document_.Mention(std::to_string(first_mode_ + cell_ % columns() + 1)),
                        /*both_ways=*/first_mode_ > 0);
    }
    return absl::OkStatus();
  }

  absl::Status CheckMatrixIsWhole() const {
    if (section_ != Section::kMatrix || cell_ == cells()) return absl::OkStatus();
    return Error(absl::StatusCode::kDataLoss, "the matrix is truncated: it has {} of {} cells",
                 cell_, cells());
  }

  GraphReading& reading_;
  Document document_;
  std::string_view rest_;  // Of the line.
  Section section_ = Section::kNone;
  bool both_ways_ = false;
  std::optional<uint64_t> count_;
  uint64_t listed_ = 0;
  uint64_t first_mode_ = 0;
  uint64_t cell_ = 0;
};

}  // namespace

absl::Status ReadPajek(GraphReading& reading) { return PajekReader(reading).Read(); }

}  // namespace reach
