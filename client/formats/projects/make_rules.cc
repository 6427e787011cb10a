// The dependency files that compilers write for make: "TARGET...: PREREQUISITE...".

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

bool IsOfVariable(char c) {
  return absl::ascii_isupper(c) || c == '_' || c == '+' || c == '?' || c == ':';
}

class MakeRules {
 public:
  absl::Status Read(GraphReading& reading) {
    RETURN_IF_ERROR(reading.ForEachLine([this](std::string_view line) { return ReadLine(line); }));
    if (goes_on_)
      return reading.AtLine(absl::DataLossError("the file is truncated: it ends in a backslash"));
    document_.DropRepeatedEdges();
    return document_.Deliver("make's dependencies", reading);
  }

 private:
  static absl::Status Unknown(std::string_view what) {
    return InvalidArgument(
        "in a makefile this would be {}, and only the plain rules that `cc -M` writes are read",
        what);
  }

  absl::Status ReadLine(std::string_view line) {
    if (!goes_on_ && line.starts_with('\t') && !Trimmed(line).empty()) return Unknown("a recipe");
    goes_on_ = line.ends_with('\\');
    line.remove_suffix(goes_on_ ? 1 : 0);
    while (!line.empty() && line[0] != '#') RETURN_IF_ERROR(TakeCharacter(line));
    EndWord();
    if (goes_on_) return absl::OkStatus();
    const auto [targets, prerequisites] = std::exchange(sides_, {});
    if (!std::exchange(after_colon_, false) && !targets.empty())
      return Unknown("a line that is no rule");
    return document_.AddEdges(targets, prerequisites);
  }

  // A backslash before anything else belongs to a path of Windows, as does the colon of a drive.
  absl::Status TakeCharacter(std::string_view& rest) {
    const char c = rest[0];
    rest.remove_prefix(1);
    const char next = rest.empty() ? '\0' : rest[0];
    const bool is_drive =
        word_.size() == 1 && absl::ascii_isalpha(word_[0]) && (next == '\\' || next == '/');
    if ((c == '\\' && (next == ' ' || next == '#' || next == ':')) || (c == '$' && next == '$')) {
      word_ += next;
      rest.remove_prefix(1);
    } else if ((c == '$' && (next == '(' || next == '{')) ||
               (c == '=' && std::ranges::all_of(word_, IsOfVariable))) {
      return Unknown("a variable");
    } else if (c == '%' && word_.empty()) {
      return Unknown("a pattern");
    } else if (c == ';') {
      return Unknown("a recipe");
    } else if (c == ':' && !is_drive && (!after_colon_ || word_.empty())) {
      EndWord();
      after_colon_ = true;
    } else if (c == ' ' || c == '\t' || (c == '|' && word_.empty())) {
      EndWord();
    } else {
      word_ += c;
    }
    return absl::OkStatus();
  }

  void EndWord() {
    if (word_ == ".PHONY") return word_.clear();
    if (!word_.empty())
      sides_[after_colon_ ? 1 : 0].push_back(document_.Mention(std::exchange(word_, {})));
  }

  Document document_;
  std::array<std::vector<Document::Index>, 2> sides_;  // Of the rule so far.
  std::string word_;
  bool after_colon_ = false;
  bool goes_on_ = false;
};

}  // namespace

absl::Status ReadMakeRules(GraphReading& reading) { return MakeRules().Read(reading); }

}  // namespace reach
