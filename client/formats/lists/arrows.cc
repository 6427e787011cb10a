// Lines like `a -> b`, `"c d" -> e -> f;` and `g -- h`.

#include "client/formats/lists/arrows.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <vector>

#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

enum class Heading { kForward, kBackward, kBothWays };

struct Arrow {
  std::string_view sign;
  Heading heading;
  bool needs_blanks;  // It is common within names.
};

// Each comes before those that it starts with.
constexpr auto kArrows = std::to_array<Arrow>({{"<-->", Heading::kBothWays, false},
                                               {"<->", Heading::kBothWays, false},
                                               {"<--", Heading::kBackward, true},
                                               {"<-", Heading::kBackward, true},
                                               {"-->", Heading::kForward, false},
                                               {"->", Heading::kForward, false},
                                               {"---", Heading::kBothWays, true},
                                               {"--", Heading::kBothWays, true},
                                               {"==>", Heading::kForward, false},
                                               {"=>", Heading::kForward, false},
                                               {"→", Heading::kForward, false},
                                               {"←", Heading::kBackward, false},
                                               {"↔", Heading::kBothWays, false}});

// A name, and the arrow that leads on from it, if any.
struct Link {
  std::string name;
  const Arrow* arrow = nullptr;
  bool quoted = false;
};

class ArrowLine {
 public:
  absl::Status Parse(std::string_view line) {
    rest_ = Trimmed(line);
    SkipListMarker();
    // In a line with an arrow between blanks, any other belongs to a name, like "operator->".
    spaced_ = std::ranges::any_of(kArrows, [this](const Arrow& arrow) {
      for (size_t at = 0; (at = rest_.find(arrow.sign, at + 1)) != std::string_view::npos;) {
        if (StandsApart(at, arrow.sign.size())) return true;
      }
      return false;
    });
    while (!IsAtEnd()) {
      Link& link = links_.emplace_back();
      link.quoted = rest_.starts_with('"');
      RETURN_IF_ERROR(link.quoted ? TakeQuotedName(link.name) : TakeBareName(link.name));
      rest_ = Trimmed(rest_);
      link.arrow = ArrowAt(0, /*after_name=*/true);
      if (link.arrow == nullptr) RETURN_IF_ERROR(EndStatement());
      rest_ = Trimmed(rest_.substr(link.arrow != nullptr ? link.arrow->sign.size() : 0));
      // Mermaid's label, as in "a -->|yes| b".
      if (link.arrow != nullptr && rest_.starts_with('|') && rest_.find('|', 1) != rest_.npos)
        rest_ = Trimmed(rest_.substr(rest_.find('|', 1) + 1));
    }
    if (links_.empty() || links_.back().arrow == nullptr) return absl::OkStatus();
    return InvalidArgument("the line ends in an arrow; is the file truncated?");
  }

  const std::vector<Link>& links() const { return links_; }
  bool is_spaced() const { return spaced_; }

 private:
  // A comment, or PlantUML's label, takes the rest of the line.
  static bool IsRemark(std::string_view text) {
    return text.starts_with("// ") || text.starts_with("# ") || text.starts_with(": ");
  }
  bool IsAtEnd() const { return rest_.empty() || IsRemark(rest_); }

  // Like the "- " or "1. " of an item in a list.
  void SkipListMarker() {
    const size_t digits = std::min(rest_.find_first_not_of("0123456789"), rest_.size());
    const std::string_view marker = rest_.substr(digits, 2);
    const bool is_marker =
        digits > 0 ? marker == ". " || marker == ") " : marker == "- " || marker == "* ";
    if (is_marker && ArrowAt(digits + 2, /*after_name=*/true) == nullptr)
      rest_ = Trimmed(rest_.substr(digits + 2));
  }

  bool IsBlankAt(size_t at) const {
    return at >= rest_.size() || rest_[at] == ' ' || rest_[at] == '\t';
  }
  bool StandsApart(size_t at, size_t length) const {
    return at > 0 && IsBlankAt(at - 1) && IsBlankAt(at + length);
  }

  const Arrow* ArrowAt(size_t at, bool after_name) const {
    const auto* found = std::ranges::find_if(kArrows, [&](const Arrow& arrow) {
      return rest_.substr(at).starts_with(arrow.sign) &&
             (after_name || StandsApart(at, arrow.sign.size()) || !(spaced_ || arrow.needs_blanks));
    });
    return found == kArrows.end() ? nullptr : found;
  }

  // DOT's attributes, like [color=red].
  bool StartsAttributes(size_t at) const {
    const std::string_view text = rest_.substr(at, kMaxVertexNameBytes);
    return text.starts_with('[') && at > 0 && text.find('=') < text.find(']');
  }

  absl::Status TakeBareName(std::string& name) {
    size_t length = 0;
    while (length < rest_.size() && rest_[length] != ';' && !StartsAttributes(length) &&
           !(rest_[length] == ' ' && IsRemark(rest_.substr(length + 1))) &&
           ArrowAt(length, /*after_name=*/false) == nullptr) {
      ++length;
    }
    name = Trimmed(rest_.substr(0, length));
    rest_.remove_prefix(length);
    const bool is_tuple = name.starts_with('(') && name.ends_with(')');
    if (is_tuple ||
        (name.find(", ") == name.npos && name.find(": ") == name.npos && !name.starts_with('{'))) {
      return absl::OkStatus();
    }
    return InvalidArgument(
        "{} may be one name or more; put a name in double quotes, or write one arrow for each edge",
        Quoted(name));
  }

  absl::Status TakeQuotedName(std::string& name) {
    for (size_t i = 1; i < rest_.size(); ++i) {
      if (rest_.substr(i, 2) == "\\\"" || rest_.substr(i, 2) == "\"\"") {
        ++i;
      } else if (rest_[i] == '"') {
        rest_.remove_prefix(i + 1);
        return absl::OkStatus();
      }
      name += rest_[i];
    }
    return InvalidArgument("a quote is not closed");
  }

  absl::Status EndStatement() {
    if (rest_.starts_with('[')) {
      size_t end = 0;
      for (bool quoted = false; end < rest_.size() && (quoted || rest_[end] != ']'); ++end)
        quoted = quoted != (rest_[end] == '"');
      if (end == rest_.size()) return InvalidArgument("a \"[\" is not closed");
      rest_ = Trimmed(rest_.substr(end + 1));
    }
    if (rest_.starts_with(';')) {
      rest_.remove_prefix(1);
    } else if (!IsAtEnd()) {
      return InvalidArgument("expected an arrow but found {}", Quoted(rest_));
    }
    return absl::OkStatus();
  }

  std::string_view rest_;
  bool spaced_ = false;
  std::vector<Link> links_;
};

absl::Status AddLinks(const std::vector<Link>& links, GraphReading& reading) {
  for (size_t i = 0; i < links.size(); ++i) {
    const Link& link = links[i];
    if (link.arrow != nullptr) {
      const bool backward = link.arrow->heading == Heading::kBackward;
      RETURN_IF_ERROR(reading.AddEdge(links[backward ? i + 1 : i].name,
                                      links[backward ? i : i + 1].name,
                                      link.arrow->heading == Heading::kBothWays));
    } else if (i == 0 || links[i - 1].arrow == nullptr) {
      if (!link.quoted && link.name.find_first_of(" \t") != std::string::npos) {
        return InvalidArgument(
            "{} has no arrow; put \"#\" before a title, or a lone name in double quotes",
            Quoted(link.name));
      }
      RETURN_IF_ERROR(reading.AddVertex(link.name));
    }
  }
  return absl::OkStatus();
}

// So starts an edge with a remark, like "1 2 -- backup".
bool IsTwoNumbers(std::string_view text) {
  const size_t blank = text.find(' ');
  return blank != text.npos && ParseCanonicalDecimal(text.substr(0, blank)) &&
         ParseCanonicalDecimal(Trimmed(text.substr(blank)));
}

// As "a -> b 3" or "a -> b (weight 3)" does.
bool SeemsToEndInWeight(const std::vector<Link>& links) {
  if (links.size() < 2 || links.back().quoted) return false;
  const std::string& last = links.back().name;
  return links[0].name.find(' ') == last.npos && last.find(' ') != last.npos &&
         (last.ends_with(')') || (last.back() >= '0' && last.back() <= '9'));
}

// The two words before " -- ", if there are just two.
std::vector<std::string> PairBeforeRemark(std::string_view line) {
  const size_t dashes = line.find(" -- ");
  std::vector<std::string> words =
      absl::StrSplit(std::string(line.substr(0, dashes)), ' ', absl::SkipEmpty());
  if (dashes == line.npos || words.size() != 2 || line.starts_with('"')) words.clear();
  return words;
}

// So that --format arrows takes the plainest of Mermaid's flowcharts.
bool IsMermaidOpening(std::string_view line) {
  line = Trimmed(line);
  if (line.ends_with(';')) line.remove_suffix(1);
  constexpr auto kWays = std::to_array<std::string_view>({"TD", "TB", "BT", "LR", "RL"});
  return (line.starts_with("graph ") || line.starts_with("flowchart ")) &&
         std::ranges::count(kWays, line.substr(line.find(' ') + 1)) > 0;
}

}  // namespace

bool AreEdgesWithRemarks(std::span<const std::string_view> lines) {
  std::array<std::set<std::string>, 2> ends;
  for (const std::string_view line : lines) {
    const std::vector<std::string> pair = PairBeforeRemark(line);
    if (pair.empty()) return false;
    ends[0].insert(pair[0]);
    ends[1].insert(pair[1]);
  }
  return std::ranges::any_of(ends[1],
                             [&](const std::string& name) { return ends[0].contains(name); });
}

bool AreStatementsOfMermaid(std::span<const std::string_view> lines) {
  std::map<std::string, bool> came_with_text;  // By what stands before any bracket.
  bool is_referred_to = false;
  for (const std::string_view line : lines) {
    ArrowLine parsed;
    if (line.find("-->") == line.npos || !parsed.Parse(line).ok()) continue;
    std::string_view sign_before;
    for (const Link& link : parsed.links()) {
      const std::string_view sign = link.arrow == nullptr ? "" : link.arrow->sign;
      if (std::exchange(sign_before, sign) == "--" && sign == "-->") return true;
      const std::string id = link.name.substr(0, link.name.find_first_of("[({"));
      const bool has_text = id != link.name && !link.quoted;
      const bool had_text = came_with_text.emplace(id, has_text).first->second;
      is_referred_to = is_referred_to || (had_text && !has_text);
    }
  }
  return is_referred_to &&
         std::ranges::count_if(came_with_text, [](const auto& each) { return each.second; }) > 1;
}

bool IsPlainlyArrows(std::string_view line) {
  line = Trimmed(line);
  if (line.size() > 16 * kMaxVertexNameBytes || std::ranges::count(line, '\t') == 1) return false;
  ArrowLine parsed;
  if (!parsed.Parse(line).ok() || parsed.links().size() < 2) return false;
  const std::vector<Link>& links = parsed.links();
  if (!links[0].quoted && IsTwoNumbers(links[0].name)) return false;
  const char* separators = parsed.is_spaced() ? "\t,|" : "\t,| ";
  for (size_t i = 0; i < links.size(); ++i) {
    const std::string& name = links[i].name;
    const bool is_tuple = name.starts_with('(') && name.ends_with(')');
    if (name.empty() ||
        (!links[i].quoted && !is_tuple && name.find_first_of(separators) != name.npos))
      return false;
    const bool starts_anew = i > 0 && links[i - 1].arrow == nullptr;
    if ((i == 0 || starts_anew) && links[i].arrow == nullptr) return false;
    if (starts_anew && !parsed.is_spaced() && !line.ends_with(';')) return false;
  }
  return true;
}

absl::Status ReadArrows(GraphReading& reading) {
  // A title stands above the first arrow, with an empty line after it.
  ASSIGN_OR_RETURN(const std::vector<std::string> sample, reading.Sample());
  const auto first = std::ranges::find_if(sample, IsPlainlyArrows);
  const bool has_title = first != sample.end() && first - sample.begin() == 2 &&
                         Trimmed(sample[1]).empty() && !sample[0].ends_with(';') &&
                         sample[0].find_first_of("<>") == std::string::npos &&
                         sample[0].find("--") == std::string::npos && !IsEmptyOrComment(sample[0]);
  if (has_title) reading.lines().Next();
  reading.Announce(has_title ? "arrows, under the title " + Quoted(sample[0]) : "arrows");
  if (first != sample.end() &&
      std::all_of(first, sample.end(), [](auto& line) { return !PairBeforeRemark(line).empty(); }))
    reading.Warn(
        "the two words before each \"--\" are read as one name; if they are an edge, say --format "
        "edges --columns 1,2");
  bool has_warned = false;
  return reading.ForEachLine([&](std::string_view line) {
    if (IsEmptyOrComment(line) || line.starts_with("```") || IsMermaidOpening(line))
      return absl::OkStatus();
    ArrowLine parsed;
    RETURN_IF_ERROR(parsed.Parse(line));
    if (SeemsToEndInWeight(parsed.links()) && !std::exchange(has_warned, true)) {
      reading.Warn(fmt::format(
          "{} is read as one name; for three columns and more, say --format edges --columns 1,3",
          Quoted(parsed.links().back().name)));
    }
    return AddLinks(parsed.links(), reading);
  });
}

}  // namespace reach
