#include "client/formats/graph_reading.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace reach {

absl::StatusOr<std::string> GraphReading::WholeText() {
  absl::StatusOr<std::string> text = ReadWhole(input_.text());
  RETURN_IF_ERROR(InFile(text.status()));
  // A block of code from Markdown. Its first line stays, empty, so that lines keep their numbers.
  if (text->starts_with("```")) {
    text->erase(0, text->find('\n'));
    text->resize(std::min(text->rfind("\n```"), text->size()));
  }
  return text;
}

absl::StatusOr<std::vector<std::string>> GraphReading::Sample() {
  constexpr size_t kSampleRows = 400;
  constexpr size_t kSampleBytes = size_t{4} << 20;
  std::vector<std::string> sample;
  size_t rows = 0;
  size_t bytes = 0;
  while (rows < kSampleRows && bytes < kSampleBytes && !(rows > 0 && lines().IsPaused()) &&
         lines().Next()) {
    const std::string& line = sample.emplace_back(lines().line());
    bytes += sizeof(std::string) + line.size();
    rows += IsEmptyOrComment(line) || line.starts_with('%') ? 0 : 1;
  }
  RETURN_IF_ERROR(lines().status());
  lines().Rewind(sample);
  return sample;
}

void GraphReading::Announce(const std::string& description) const {
  std::vector<std::string> found = input_.notes();
  found.push_back(description + (options_.reverse ? ", reversed" : ""));
  Remark(fmt::to_string(fmt::join(found, ", ")));
}

absl::Status GraphReading::NoteKind(std::string_view kind) {
  RETURN_IF_ERROR(ValidateKind(kind));
  facts_.kinds.emplace(kind);
  if (facts_.kinds.size() - facts_.kinds.count(kDefaultKind) <= kMostKinds) return absl::OkStatus();
  return InvalidArgument("too many kinds: a graph can have {} besides {}, and {} would be one more",
                         kMostKinds, kDefaultKind, Quoted(kind));
}

absl::Status GraphReading::AddVertex(Vertex vertex) {
  RETURN_IF_ERROR(ValidateNameInFile(vertex));
  ++facts_.lone_vertices;
  return Emit(OperationKind::kAddVertex, vertex, 0);
}

absl::Status GraphReading::RefuseKindFrom() const {
  if (options_.kind_from.empty()) return absl::OkStatus();
  return InFile(InvalidArgument("such a file states its own kinds; leave out --kind-from"));
}

absl::Status GraphReading::InFile(const absl::Status& error) const {
  return sink_failed_ ? error : Prefixed(name_, error);
}

absl::Status GraphReading::AtLine(const absl::Status& error) const {
  return sink_failed_ ? error : input_.lines().At(error);
}

absl::Status WrongEdgeCount(uint64_t announced, uint64_t found) {
  return Error(absl::StatusCode::kDataLoss, "the file is {}: it announces {} edges but has {}",
               found < announced ? "truncated" : "inconsistent", announced, found);
}

absl::Status CheckAnnouncedVertices(uint64_t count) {
  constexpr uint64_t kMostVertices = 100'000'000;
  if (count <= kMostVertices) return absl::OkStatus();
  return Error(absl::StatusCode::kResourceExhausted,
               "the file announces {} vertices, and this format may have 100 million at most",
               count);
}

}  // namespace reach
