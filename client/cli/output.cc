#include "client/cli/output.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <mutex>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"

namespace reach::cli {
namespace {

struct Console {
  void EraseProgress() {
    if (progress_shown) std::fputs("\r\033[K", stderr);
    progress_shown = false;
  }

  std::mutex mutex;
  bool progress_shown = false;
  int write_error = 0;
};

Console& TheConsole() {
  static Console console;
  return console;
}

}  // namespace

bool PrintResult(std::string_view text) {
  Console& console = TheConsole();
  const std::lock_guard lock(console.mutex);
  if (text.empty()) return console.write_error == 0;
  if (console.progress_shown && isatty(STDOUT_FILENO) != 0) console.EraseProgress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) < text.size() || std::fflush(stdout) != 0) {
    console.write_error = errno;
  }
  return console.write_error == 0;
}

absl::Status OutputStatus() {
  Console& console = TheConsole();
  const std::lock_guard lock(console.mutex);
  if (console.write_error == 0) return absl::OkStatus();
  return Error(absl::StatusCode::kDataLoss, "cannot write to standard output: {}",
               std::strerror(console.write_error));
}

void PrintNote(std::string_view line) {
  const bool harmless = IsUtf8(line) && !HasControlCharacter(line);
  const std::string text = (harmless ? std::string(line) : Escaped(line)) + "\n";
  Console& console = TheConsole();
  const std::lock_guard lock(console.mutex);
  console.EraseProgress();
  std::fputs(text.c_str(), stderr);
}

void PrintError(std::string_view line) { PrintNote(fmt::format("reach: {}", line)); }

void ShowProgress(std::string_view line) {
  if (isatty(STDERR_FILENO) == 0) return;
  Console& console = TheConsole();
  const std::lock_guard lock(console.mutex);
  console.EraseProgress();
  std::fwrite(line.data(), 1, line.size(), stderr);
  console.progress_shown = !line.empty();
}

void AppendAnswer(const Answer& answer, bool json, std::string& out) {
  if (json) {
    out += answer.from ? fmt::format("{{\"from_vertex\":{},", JsonQuoted(answer.from->ToString()))
                       : "{";
    out += fmt::format("\"vertex\":{},\"reachable\":{},\"revision\":{}{}{}}}\n",
                       JsonQuoted(answer.vertex.ToString()), answer.reachable, answer.revision,
                       answer.unknown ? ",\"unknown\":true" : "",
                       answer.from_unknown ? ",\"from_unknown\":true" : "");
  } else {
    if (answer.from) {
      AppendField(*answer.from, out);
      out += '\t';
    }
    AppendField(answer.vertex, out);
    out +=
        answer.reachable ? std::string_view("\treachable\n") : std::string_view("\tunreachable\n");
  }
}

void AppendVertex(const std::string& vertex, uint64_t revision, bool json, std::string& out) {
  if (json) {
    out += fmt::format("{{\"vertex\":{},\"revision\":{}}}", JsonQuoted(vertex), revision);
  } else {
    AppendField(vertex, out);
  }
  out += '\n';
}

std::string FormatMarks(const google::protobuf::RepeatedPtrField<v1::Mark>& marks,
                        uint64_t revision, bool json) {
  std::string out;
  for (const v1::Mark& mark : marks) {
    if (!mark.has_to_vertex()) {
      AppendVertex(mark.vertex(), revision, json, out);
    } else if (json) {
      out += fmt::format("{{\"from_vertex\":{},\"to_vertex\":{},\"revision\":{}}}\n",
                         JsonQuoted(mark.vertex()), JsonQuoted(mark.to_vertex()), revision);
    } else {
      AppendField(mark.vertex(), out);
      AppendVertex(mark.to_vertex(), revision, json, out += '\t');
    }
  }
  return out;
}

std::string FormatAnswers(const Batch& batch, const BatchResult& result, bool json) {
  std::string out;
  auto next_unknown = result.unknown.begin();
  for (size_t i = 0, query = 0; query < result.reachable.size() && i < batch.size(); ++i) {
    if (!IsQuery(batch.kind(i))) continue;
    const bool unknown = next_unknown != result.unknown.end() && *next_unknown == query;
    next_unknown += unknown ? 1 : 0;
    Answer answer{batch.from(i), result.reachable[query++] != 0, result.revision, unknown};
    if (TakesEdge(batch.kind(i))) answer.from = std::exchange(answer.vertex, batch.to(i));
    AppendAnswer(answer, json, out);
  }
  return out;
}

std::string FormatChanges(const Changes& changes, std::optional<uint64_t> revision, bool json) {
  std::string lead;
  if (revision)
    lead = json ? fmt::format("\"revision\":{},", *revision) : fmt::format("{}\t", *revision);
  std::string out;
  for (const auto& [word, list] : {std::pair{"gained", &changes.gained}, {"lost", &changes.lost}}) {
    for (size_t i = 0; i < list->size(); ++i) {
      if (json) {
        out += fmt::format("{{{}\"change\":\"{}\",\"vertex\":{}}}", lead, word,
                           JsonQuoted((*list)[i].ToString()));
      } else {
        AppendField((*list)[i], out.append(lead).append(word).append("\t"));
      }
      out += '\n';
    }
  }
  return out;
}

std::string ListOfNames(const std::vector<std::string>& names, uint64_t total) {
  constexpr size_t kShown = 10;
  std::vector<std::string> shown;
  for (const std::string& name : std::span(names).first(std::min(names.size(), kShown))) {
    const bool plain = name.find_first_of(" \"") == std::string::npos && !HasControlCharacter(name);
    shown.push_back(plain ? name : Quoted(name));
  }
  if (total > shown.size())
    shown.push_back(fmt::format("and {} more", FormatCount(total - shown.size())));
  return fmt::to_string(fmt::join(shown, " "));
}

std::string FormatCount(uint64_t count) {
  std::string text = std::to_string(count);
  for (size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return text;
}

std::string Counted(uint64_t count, std::string_view singular) {
  if (count == 1) return fmt::format("1 {}", singular);
  if (singular == "vertex") return FormatCount(count) + " vertices";
  if (singular == "query") return FormatCount(count) + " queries";
  return fmt::format("{} {}s", FormatCount(count), singular);
}

std::string FormatBytes(uint64_t bytes) {
  auto value = static_cast<double>(bytes);
  for (const char* unit : {"B", "KiB", "MiB"}) {
    if (value < 999.5) return fmt::format("{:.3g} {}", value, unit);
    value /= 1024;
  }
  return fmt::format("{:.2f} GiB", value);
}

std::string FormatDuration(double nanoseconds) {
  double value = nanoseconds;
  for (const char* unit : {"ns", "us", "ms"}) {
    if (value < 999.5) return fmt::format("{:.3g} {}", value, unit);
    value /= 1000;
  }
  return fmt::format("{:.{}f} s", value, value < 10 ? 2 : 1);
}

std::string FormatTable(const std::vector<Row>& rows, size_t text_columns) {
  std::vector<size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string out;
  for (const Row& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - row[i].size(), ' ');
      line += (i < text_columns ? row[i] + padding : padding + row[i]) + "  ";
    }
    out += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return out;
}

}  // namespace reach::cli
