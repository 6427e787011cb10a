// Mermaid's flowcharts.

#include "client/formats/documents/mermaid.h"

#include <algorithm>
#include <array>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/entities.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

std::string_view FirstWord(std::string_view text) {
  return text.substr(0, text.find_first_of(" \t\n;"));
}
bool IsFlowchart(std::string_view word) {
  return IsOneOf(word, {"graph", "flowchart", "flowchart-elk"});
}
bool HasLink(std::string_view text) {
  return std::ranges::any_of(std::array{"--", "==", "-.", "->", "~~~"},
                             [text](const char* sign) { return text.find(sign) != text.npos; });
}
bool IsFenceLine(std::string_view line) {
  return line.starts_with("```") || line.starts_with("~~~");
}

// Quarto and MyST put the word in braces.
bool OpensMermaidFence(std::string_view line) {
  line = Trimmed(line);
  if (!IsFenceLine(line)) return false;
  line.remove_prefix(std::min(line.find_first_not_of("`~ {"), line.size()));
  return line.starts_with("mermaid");
}

// The text as it is drawn, on one line. An entity is written like "#quot;" or "#35;".
std::string DrawnLabel(std::string_view text) {
  std::string label = absl::StrReplaceAll(
      std::string(text),
      {{"<br>", " "}, {"<br/>", " "}, {"<br />", " "}, {"\\n", " "}, {"\n", " "}});
  absl::RemoveExtraAsciiWhitespace(&label);
  for (const char mark : {'"', '`'}) {
    if (label.size() > 1 && label.front() == mark && label.back() == mark)
      label = label.substr(1, label.size() - 2);
  }
  std::string drawn;
  for (size_t i = 0; i < label.size(); ++i) {
    const size_t length = label[i] == '#' && (i == 0 || label[i - 1] != '&')
                              ? std::string_view(label).substr(i, 10).find(';')
                              : label.npos;
    const std::string entity =
        length == label.npos
            ? ""
            : (absl::ascii_isdigit(label[i + 1]) ? "&#" : "&") + label.substr(i + 1, length);
    const bool is_entity = WithoutEntities(entity) != entity;
    drawn += is_entity ? entity : label.substr(i, 1);
    i += is_entity ? length : 0;
  }
  return WithoutEntities(Trimmed(drawn));
}

class Flowchart {
 public:
  Flowchart(std::string_view text, bool with_kinds)
      : text_(text), rest_(text), with_kinds_(with_kinds) {}

  absl::Status Read(GraphReading& reading) {
    if (const absl::Status status = ReadAll(); !status.ok()) {
      const auto line = 1 + std::ranges::count(text_.substr(0, text_.size() - rest_.size()), '\n');
      return reading.InFile(Prefixed(fmt::format("line {}", line), status));
    }
    size_t linked = 0;
    for (const auto& [id, title] : subgraphs_) {
      const std::optional<Document::Index> v = document_.Find(id);
      if (v) document_.SetLabel(*v, title);
      linked += v ? 1 : 0;
    }
    RETURN_IF_ERROR(document_.Deliver("Mermaid", reading));
    if (linked > 0)
      reading.Warn(
          fmt::format("subgraphs that have links are vertices of their own, and do not lead to "
                      "their members: {}",
                      linked));
    return absl::OkStatus();
  }

 private:
  using Group = std::vector<Document::Index>;
  struct Link {
    bool is_drawn = true;
    bool both_ways = false;
    std::string text;
  };

  absl::Status ReadAll() {
    SkipGaps();
    if (!IsFlowchart(FirstWord(rest_)))
      return InvalidArgument("this is Mermaid's {}, and only a flowchart is read",
                             Quoted(FirstWord(rest_)));
    rest_.remove_prefix(FirstWord(rest_).size());
    SkipBlanks();
    if (IsOneOf(FirstWord(rest_), {"TB", "TD", "BT", "LR", "RL"})) rest_.remove_prefix(2);
    for (SkipGaps(); !rest_.empty(); SkipGaps()) RETURN_IF_ERROR(ReadStatement());
    return depth_ == 0 ? absl::OkStatus()
                       : absl::DataLossError("the file is truncated: a subgraph has no end");
  }

  absl::Status ReadStatement() {
    const std::string_view word = FirstWord(rest_.substr(0, 16));
    const std::string_view after = Trimmed(rest_.substr(word.size(), 16));
    if (word == "end") {
      rest_.remove_prefix(word.size());
      return depth_-- > 0 ? absl::OkStatus() : InvalidArgument("an \"end\" closes no subgraph");
    }
    if (word.starts_with("accDescr") && (word.ends_with('{') || after.starts_with('{')))
      return TakeUntil({"}"}).status();
    if (word.starts_with("accTitle") || word.starts_with("accDescr"))
      return TakeLine(rest_), absl::OkStatus();
    if (!IsOneOf(word,
                 {"subgraph", "direction", "style", "classDef", "class", "linkStyle", "click"}) ||
        StartsLink(after))
      return ReadChain();
    rest_.remove_prefix(word.size());
    ASSIGN_OR_RETURN(std::string_view text, TakeUntil({"\n", ";"}));
    if (word != "subgraph") return SkipStyles(), absl::OkStatus();
    ++depth_;
    text = Trimmed(text);
    const size_t bracket = text.ends_with(']') ? text.find('[') : text.npos;
    subgraphs_[Trimmed(text.substr(0, bracket))] = DrawnLabel(
        bracket == text.npos ? text : text.substr(bracket + 1, text.size() - bracket - 2));
    return absl::OkStatus();
  }

  // People part them as in CSS, like "fill:red;stroke:blue".
  void SkipStyles() {
    while (*(rest_.data() - 1) == ';') {
      const std::string_view next = rest_.substr(0, rest_.find_first_of(";\n") + 1);
      const size_t colon = next.find_first_not_of(" abcdefghijklmnopqrstuvwxyz-");
      if (colon == next.npos || next[colon] != ':' || next.find("--") < colon ||
          next.find(":::") == colon)
        return;
      rest_.remove_prefix(next.size());
    }
  }

  absl::Status ReadChain() {
    ASSIGN_OR_RETURN(Group tails, TakeGroup());
    while (!rest_.empty() && rest_[0] != '\n' && rest_[0] != ';' && !rest_.starts_with("%%")) {
      ASSIGN_OR_RETURN(const Link link, TakeLink());
      ASSIGN_OR_RETURN(Group heads, TakeGroup());
      if (link.is_drawn)
        RETURN_IF_ERROR(
            document_.AddEdges(tails, heads, link.both_ways, with_kinds_ ? link.text : ""));
      tails = std::move(heads);
    }
    return absl::OkStatus();
  }

  // Like "a & b[Text]". It stops before a link, also one on the next line.
  absl::StatusOr<Group> TakeGroup() {
    Group group;
    do {
      SkipBlanks(" \t\n");
      RETURN_IF_ERROR(TakeNode(group));
      SkipBlanks();
    } while (Take("&"));
    if (const size_t next = rest_.find_first_not_of(" \t\n");
        next != rest_.npos && StartsLink(rest_.substr(next)))
      rest_.remove_prefix(next);
    return group;
  }

  absl::Status TakeNode(Group& group) {
    const std::string_view id = TakeId();
    if (id.empty()) return Unknown();
    std::optional<std::string_view> label;
    if (Take("@{")) {
      ASSIGN_OR_RETURN(label, TakeLabelOfSettings());
    } else if (!rest_.empty() &&
               std::string_view("[({>").find(rest_[0]) != std::string_view::npos) {
      ASSIGN_OR_RETURN(label, TakeShape());
    }
    if (Take(":::")) TakeId();
    if (link_ids_.contains(id)) return absl::OkStatus();
    const Document::Index v = group.emplace_back(document_.Mention(id));
    if (const std::string drawn = DrawnLabel(label.value_or(""));
        !drawn.empty() || !document_.HasLabel(v))
      document_.SetLabel(v, drawn.empty() ? id : drawn);
    return absl::OkStatus();
  }

  std::string_view TakeId() {
    size_t length = 0;
    for (; length < rest_.size(); ++length) {
      const std::string_view here = rest_.substr(length);
      if (std::string_view(" \t\n[](){}<>|&;\",").find(here[0]) != here.npos || StartsLink(here) ||
          here.starts_with("->") || here.starts_with(":::") || here.starts_with("@{"))
        break;
    }
    return std::exchange(rest_, rest_.substr(length)).substr(0, length);
  }

  absl::StatusOr<std::string_view> TakeShape() {
    // Each comes before those that it starts with.
    constexpr auto kShapes =
        std::to_array<std::pair<std::string_view, std::string_view>>({{"(((", ")))"},
                                                                      {"((", "))"},
                                                                      {"([", "])"},
                                                                      {"[[", "]]"},
                                                                      {"[(", ")]"},
                                                                      {"{{", "}}"},
                                                                      {"(", ")"},
                                                                      {"{", "}"},
                                                                      {">", "]"},
                                                                      {"[", "]"}});
    const auto* shape =
        std::ranges::find_if(kShapes, [this](const auto& each) { return Take(each.first); });
    ASSIGN_OR_RETURN(const std::string_view text, TakeText(shape->second));
    const auto is_slant = [](char c) { return c == '/' || c == '\\'; };
    const bool is_slanted =
        shape->first == "[" && text.size() > 1 && is_slant(text.front()) && is_slant(text.back());
    return is_slanted ? text.substr(1, text.size() - 2) : text;
  }

  // Like `shape: rect, label: "Text" }`.
  absl::StatusOr<std::string_view> TakeLabelOfSettings() {
    std::string_view label;
    for (bool is_last = false; !is_last;) {
      ASSIGN_OR_RETURN(const std::string_view setting, TakeUntil({",", "\n", "}"}));
      is_last = *(rest_.data() - 1) == '}';
      if (Trimmed(setting).starts_with("label:")) label = Trimmed(setting).substr(6);
    }
    return label;
  }

  static bool StartsLink(std::string_view text) {
    return text.starts_with("--") || text.starts_with("==") || text.starts_with("-.") ||
           text.starts_with("~~~");
  }

  // Like "-->", "<==>", "-. text .->", "--x|text|" or "id@---".
  absl::StatusOr<Link> TakeLink() {
    const std::string_view before = rest_;
    if (const std::string_view id = TakeId(); id.size() > 1 && id.ends_with('@')) {
      link_ids_.insert(id.substr(0, id.size() - 1));
    } else {
      rest_ = before;
    }
    const bool has_tail_mark = Take("<") || Take("o") || Take("x");
    if (!StartsLink(rest_) && !rest_.starts_with(".->")) return rest_ = before, Unknown();
    Link link{.is_drawn = rest_[0] != '~'};
    const std::string_view start = rest_.substr(0, 2);
    const size_t stroke = std::min(rest_.find_first_not_of("-=.~"), rest_.size());
    rest_.remove_prefix(stroke);
    bool has_head = TakeHead();
    if (stroke == 2 && !has_head) {
      ASSIGN_OR_RETURN(const std::string_view text, TakeText(start == "-." ? ".-" : start));
      link.text = DrawnLabel(text);
      const size_t after_text = rest_.size();
      SkipBlanks("-=");
      has_head = TakeHead();
      if (start != "-." && rest_.size() == after_text) return rest_ = before, Unknown();
    }
    link.both_ways = has_tail_mark || !has_head;
    if (has_tail_mark && !has_head) return rest_ = before, Unknown();
    SkipBlanks();
    if (Take("|")) {
      ASSIGN_OR_RETURN(const std::string_view text, TakeText("|"));
      link.text = DrawnLabel(text);
    }
    return link;
  }

  bool TakeHead() { return Take(">") || Take("o") || Take("x"); }

  // Takes the text up to the first of `ends` that is outside quotes, and that too.
  absl::StatusOr<std::string_view> TakeUntil(std::initializer_list<std::string_view> ends) {
    bool quoted = false;
    for (size_t length = 0; length < rest_.size(); ++length) {
      quoted = quoted != (rest_[length] == '"');
      for (const std::string_view end : ends) {
        if (!quoted && rest_.substr(length).starts_with(end))
          return std::exchange(rest_, rest_.substr(length + end.size())).substr(0, length);
      }
    }
    return InvalidArgument("the text {} has no end", Quoted(TakeLine(rest_)));
  }

  // One whose end is missing would swallow the statements that follow.
  absl::StatusOr<std::string_view> TakeText(std::string_view end) {
    const std::string_view before = rest_;
    ASSIGN_OR_RETURN(const std::string_view text, TakeUntil({end}));
    const bool is_of_link = end.find_first_of("-=") != end.npos;
    if (text.find('\n') == text.npos || Trimmed(text).starts_with('"') ||
        (!is_of_link && !HasLink(text)))
      return text;
    rest_ = before;
    return InvalidArgument("the text {} has no end", Quoted(text.substr(0, text.find('\n'))));
  }

  bool Take(std::string_view sign) {
    return rest_.starts_with(sign) && (rest_.remove_prefix(sign.size()), true);
  }
  void SkipBlanks(std::string_view blanks = " \t") {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(blanks), rest_.size()));
  }

  // With comments, and directives like %%{init: ...}%%.
  void SkipGaps() {
    for (SkipBlanks(" \t\n;"); rest_.starts_with("%%"); SkipBlanks(" \t\n;")) {
      const std::string_view end = rest_.starts_with("%%{") ? "}%%" : "\n";
      rest_.remove_prefix(
          std::min(std::min(rest_.find(end), rest_.size()) + end.size(), rest_.size()));
    }
  }

  absl::Status Unknown() const {
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    if (rest_.empty()) return absl::DataLossError("the file is truncated: a link leads nowhere");
    return InvalidArgument("{} is no syntax of a Mermaid flowchart that this reach knows",
                           Quoted(line));
  }

  const std::string_view text_;
  std::string_view rest_;
  const bool with_kinds_;
  Document document_;
  int depth_ = 0;
  absl::flat_hash_map<std::string_view, std::string> subgraphs_;  // With their titles.
  absl::flat_hash_set<std::string_view> link_ids_;
};

// Without the Markdown around it and the settings above it, whose lines stay, empty.
absl::StatusOr<std::string> DiagramIn(std::span<const std::string> lines) {
  const auto is_fence = [](const std::string& line) {
    return IsFenceLine(Trimmed(line)) && Trimmed(line).find_first_not_of("`~") == line.npos;
  };
  const auto is_rule = [](const std::string& line) { return Trimmed(line) == "---"; };
  const auto has_text = [](const std::string& line) { return !Trimmed(line).empty(); };
  if (const auto count = std::ranges::count_if(lines, OpensMermaidFence); count > 1)
    return InvalidArgument("the file holds {} diagrams of Mermaid; keep only one", count);
  auto begin = std::ranges::find_if(lines, OpensMermaidFence);
  auto end = lines.end();
  if (begin == end) begin = std::ranges::find_if(lines, has_text);
  if (begin != end && IsFenceLine(Trimmed(*begin))) {
    end = std::find_if(++begin, end, is_fence);
    if (end == lines.end())
      return absl::DataLossError("the file is truncated: its block of code has no end");
  }
  begin = std::find_if(begin, end, has_text);
  if (begin != end && is_rule(*begin))
    begin = std::min(std::find_if(begin + 1, end, is_rule), end - 1) + 1;
  std::string text(begin - lines.begin(), '\n');
  for (; begin != end; ++begin) text.append(begin->starts_with("# ") ? "" : *begin).append("\n");
  return text;
}

}  // namespace

bool HoldsMermaidFence(std::string_view text) {
  while (!text.empty()) {
    if (OpensMermaidFence(TakeLine(text))) return true;
  }
  return false;
}

bool IsMermaid(std::span<const std::string_view> lines) {
  if (lines.size() > 1 && IsFenceLine(lines[0])) lines = lines.subspan(1);
  // Settings stand between two rules, or in a directive whose first line has passed for a comment.
  const bool has_rule = Trimmed(lines[0]) == "---";
  const auto last = std::find_if(
      lines.begin() + (has_rule ? 1 : 0), lines.end(), [has_rule](std::string_view line) {
        return has_rule ? Trimmed(line) == "---" : Trimmed(line).ends_with("}%%");
      });
  if (last != lines.end() && last + 1 != lines.end() &&
      (has_rule || !IsFlowchart(FirstWord(Trimmed(lines[0])))))
    lines = {last + 1, lines.end()};
  const std::string_view line = Trimmed(lines[0]);
  const std::string_view word = FirstWord(line);
  const auto is_no_row = [](std::string_view text) {
    return HasLink(text) && std::ranges::count(Trimmed(text), '\t') != 1;
  };
  if (line.find('\t') != line.npos && !(IsFlowchart(word) && std::ranges::any_of(lines, is_no_row)))
    return false;
  if (!IsFlowchart(word)) {
    return IsOneOf(word, {"sequenceDiagram", "classDiagram", "classDiagram-v2", "stateDiagram",
                          "stateDiagram-v2", "erDiagram", "gitGraph",
                          "gitGraph:", "requirementDiagram", "quadrantChart", "C4Context",
                          "C4Container", "C4Component", "C4Dynamic", "C4Deployment"}) ||
           IsOneOf(line,
                   {"gantt", "journey", "mindmap", "timeline", "kanban", "pie", "block", "sankey",
                    "xychart", "packet", "treemap", "zenuml", "eventmodeling", "pie showData"}) ||
           (line == word && word.ends_with("-beta") && word.find_first_of(",|") == word.npos) ||
           line.starts_with("pie title ");
  }
  const std::string_view way = FirstWord(Trimmed(line.substr(word.size())));
  if (lines.size() > 1 && Trimmed(lines[1]).find_first_of("{[") == 0) return false;  // DOT or GML.
  return IsOneOf(way, {"", "TB", "TD", "BT", "LR", "RL"}) && line.find('{') >= line.find(';') &&
         (word != "graph" || line.find(";subgraph") != line.npos ||
          std::ranges::any_of(lines, HasLink) || (lines.size() > 1 && lines[1].starts_with(' ')));
}

absl::Status ReadMermaid(GraphReading& reading) {
  const std::string& kind_from = reading.options().kind_from;
  if (!IsOneOf(kind_from, {"", "label", "text"}))
    return reading.InFile(
        InvalidArgument("a link of Mermaid has only its text; for that, say --kind-from label"));
  std::vector<std::string> lines;
  size_t bytes = 0;
  RETURN_IF_ERROR(reading.ForEachLine([&](std::string_view line) {
    constexpr size_t kMostBytes = size_t{512} << 20;
    bytes += sizeof(std::string) + lines.emplace_back(line).size();
    return bytes <= kMostBytes ? absl::OkStatus()
                               : absl::ResourceExhaustedError("a diagram may take 512 MiB at most");
  }));
  const absl::StatusOr<std::string> text = DiagramIn(lines);
  RETURN_IF_ERROR(reading.InFile(text.status()));
  return Flowchart(*text, !kind_from.empty()).Read(reading);
}

}  // namespace reach
