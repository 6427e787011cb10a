#include "client/formats/foreign_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/formats/fields.h"
#include "client/formats/tables/column_names.h"
#include "reach/vertex.h"

namespace reach {
namespace {

bool Holds(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

// A file that is known by how its first line starts, and by what that or another line holds.
struct Telltale {
  std::string_view start;
  std::string_view elsewhere;
  std::string_view advice;
};

constexpr std::string_view kYarn =
    "this is yarn.lock; `yarn dlx -q @cyclonedx/yarn-plugin-cyclonedx` or `cdxgen` writes a bill "
    "of materials";
constexpr std::string_view kApt =
    "this is what apt prints for people; `apt-cache dotty PACKAGE` writes DOT";
constexpr std::string_view kDpkg =
    "this is dpkg's list of packages; `apt-cache dotty PACKAGE` writes DOT";
constexpr std::string_view kGo =
    "this is a file of Go's modules, without their edges; `go mod graph` writes those";
constexpr std::string_view kGradle =
    "this is from Gradle; its CycloneDX plugin writes a bill of materials, with `gradle "
    "cyclonedxBom`";
constexpr std::string_view kPip =
    "these are Python's packages, as pip lists them; `pipdeptree --graph-output dot` writes DOT, "
    "and uv.lock is read too";
constexpr std::string_view kGems =
    "this is Gemfile.lock; `cdxgen -t ruby` writes a bill of materials";

constexpr auto kTelltales = std::to_array<Telltale>({
    {"__metadata:", "", kYarn},
    {"lockfileVersion:", "", "this is pnpm-lock.yaml; `cdxgen` writes a bill of materials"},
    {"Package: ", "Version: ", kDpkg},
    {"Desired=Unknown/", "", kDpkg},
    {"Listing...", "", kApt},
    {"", "  Candidate: ", kApt},
    {"graph: { title:", "", "this is VCG; `apt-cache dotty PACKAGE` writes DOT"},
    {"", "  Depends: ", kApt},
    {"", "  PreDepends: ", kApt},
    {"", "  Recommends: ", kApt},
    {"", "  Suggests: ", kApt},
    {"", "  Conflicts: ", kApt},
    {"", "  Breaks: ", kApt},
    {"", "  Replaces: ", kApt},
    {"", "  Enhances: ", kApt},
    {"", "Reverse Depends:", kApt},
    {"", " [required: ", kPip},
    {"Name: ", "Required-by:", kPip},
    {". ", ".. ", "this is a compiler's tree of includes; `cc -M` writes rules that are read"},
    {"", "/go.mod h1:", kGo},
    {"module ", "go 1.", kGo},
    {"GEM", "  specs:", kGems},
    {"GIT", "  specs:", kGems},
    {"PATH", "  specs:", kGems},
    {"", "Classpath - ", kGradle},
    {"", "=compileClasspath", kGradle},
    {"SPDXVersion:", "", "this is SPDX in tag-value form; save it as JSON"},
    {"nodedef>", "", "this is GDF; save the graph as GEXF or GraphML"},
    {"-[ RECORD", "", "this is psql's expanded display; turn it off with \\x"},
});

const Telltale* FindTelltale(std::span<const std::string_view> lines) {
  for (const Telltale& known : kTelltales) {
    if (lines[0].starts_with(known.start) &&
        std::ranges::any_of(lines, [&](auto line) { return Holds(line, known.elsewhere); }))
      return &known;
  }
  return nullptr;
}

// Like "│   ├── name", "|  +- name" or "`-- name", and unlike the rules of a printed table.
bool IsBranch(std::string_view line) {
  constexpr auto kBranches =
      std::to_array<std::string_view>({"├── ", "└── ", "├─┬ ", "└─┬ ", "├─ ", "└─ ", "╰── ",
                                       "+--- ", "\\--- ", "+-- ", "`-- ", "|-- ", "+- ", "\\- "});
  return std::ranges::any_of(kBranches, [line](std::string_view branch) {
    const size_t at = line.find(branch);
    return at != line.npos && line.substr(0, at).find_first_not_of(" |│") == line.npos &&
           line.find_first_not_of("-─|+: ", at + branch.size()) != line.npos;
  });
}

// Like "serde v1.0.5", perhaps after its depth.
bool IsCrate(std::string_view line) {
  const size_t at = line.find(" v");
  return at != line.npos && at + 2 < line.size() && absl::ascii_isdigit(line[at + 2]) &&
         std::ranges::count(line.substr(at), '.') >= 2;
}

// Just a name and a version like "v1.2.3-rc", unlike an edge from one version to the next.
bool IsPackageWithVersion(std::string_view line) {
  const size_t at = line.find(" v");
  if (!IsCrate(line) || line.find_first_of(" ,;|") != at || line.find_last_of(" ,;|") != at)
    return false;
  const std::string_view numbers = line.substr(at + 2, line.find_first_of("-+", at) - at - 2);
  return numbers.find_first_not_of("0123456789.") == numbers.npos &&
         !absl::ascii_isdigit(line[line[0] == 'v' ? 1 : 0]);
}

// Just as pip, Syft or Grype prints it.
bool IsHeaderOfPackages(std::string_view line) {
  std::string text(line);
  absl::RemoveExtraAsciiWhitespace(&text);
  return IsOneOf(text, {"Package Version", "Package Version Editable project location",
                        "NAME VERSION TYPE"}) ||
         text.starts_with("NAME INSTALLED ");
}

// A target after its kind or its rank.
bool IsOfBazelList(std::string_view line) {
  const size_t at = line.rfind(' ');
  if (at == line.npos) return false;
  const std::string_view before = line.substr(0, at);
  const std::string_view target = line.substr(at + 1);
  return (target.starts_with("//") || target.starts_with('@')) && Holds(target, "//") &&
         Holds(target, ":") &&
         (before.ends_with(" rule") || before.ends_with(" file") || ParseCanonicalDecimal(before));
}

// Like "flask==2.0" or "flask >= 2, <3", and unlike an edge between two such.
bool IsRequirement(std::string_view line) {
  const bool has_marker = line.find_first_of("'\"") != line.npos;  // Like "; os_name == 'nt'".
  line = Trimmed(line.substr(0, line.find_first_of(has_marker ? "#\\;" : "#\\")));
  const size_t at = std::min({line.find("=="), line.find(">="), line.find("~=")});
  if (at == line.npos || Trimmed(line.substr(0, at)).find_first_of(" ,;|<>") != line.npos)
    return false;
  const std::string_view version = Trimmed(line.substr(at + 2));
  const size_t next = version.find_first_not_of(" ,", version.find_first_of(" ,;|"));
  return !version.empty() && absl::ascii_isdigit(version[0]) && !Holds(version, "<-") &&
         (next == line.npos || Holds("<>!", version.substr(next, 1)));
}

bool IsOfRequirements(std::string_view line) {
  return IsRequirement(line) || Holds(line, " --hash=");
}

// NetworkX writes an edge from a to b as "b {'weight': 2}" under "a 1".
bool IsMultilineAdjacencyList(std::span<const std::string_view> lines) {
  return std::ranges::count(lines[0], ' ') == 1 && absl::ascii_isdigit(lines[0].back()) &&
         std::ranges::any_of(lines, [](std::string_view line) {
           const std::string_view data = line.substr(line.find(' ') + 1);
           return data == "{}" || (data.starts_with("{'") && data.ends_with('}'));
         });
}

// Like "apt: libc6 (>= 2.34), gpgv".
bool AreDependenciesOfDpkg(std::span<const std::string_view> lines) {
  return lines[0].substr(0, lines[0].find(' ')).ends_with(':') &&
         std::ranges::any_of(lines, [](auto line) { return Holds(line, " (>= "); });
}

bool IsOfLog(std::string_view line) {
  constexpr auto kLevels =
      std::to_array<std::string_view>({"INFO", "WARN", "WARNING", "ERROR", "DEBUG", "TRACE"});
  return std::ranges::count(line, ' ') > 2 &&
         std::ranges::any_of(kLevels, [line](std::string_view level) {
           return Holds(line, fmt::format(" {} ", level)) ||
                  Holds(line, fmt::format("[{}]", level));
         });
}

bool IsTuple(std::string_view line) {
  line = Trimmed(line.substr(0, line.find_last_not_of(", ") + 1));
  return line.starts_with('(') && line.find(')') == line.size() - 1 && Holds(line, ",");
}

bool IsSection(std::string_view line) {
  line = Trimmed(line);
  return line.starts_with('[') && line.find_first_of(",]") + 2 >= line.size() &&
         line.ends_with(']');
}

bool IsSetting(std::string_view line) {
  line = Trimmed(line);
  return IsSection(line) || line.find(" = ") == std::min(line.find_first_of(" ,;"), line.size());
}

// A value may have many lines, but the first key follows its section.
bool StartsWithSection(std::span<const std::string_view> lines) {
  if (lines.size() < 2 || !IsSection(lines[0])) return false;
  const std::string_view key = lines[1].substr(0, lines[1].find('='));
  const std::string_view rest = lines[1].substr(key.size());
  return Trimmed(key).find_first_of(" ,;|<>~") == key.npos && rest.starts_with('=') &&
         !rest.starts_with("==") && !rest.starts_with("=>");
}

bool IsArrowToSeveral(std::string_view line) {
  return line.find(" -> ") < line.find(',') && Holds(line, ", ") &&
         line.find_first_of("\"[(") == line.npos && !Holds(line, " : ");
}

bool IsYaml(std::span<const std::string_view> lines) {
  const bool has_key = lines[0] == "---" || lines[0].substr(0, lines[0].find(' ')).ends_with(':');
  const auto is_nested = [](std::string_view line) {
    return line.starts_with("  ") || line.starts_with("- ") || Holds(line, ": [") ||
           Holds(line, ": {");
  };
  return has_key && std::ranges::any_of(lines, is_nested) &&
         std::ranges::none_of(lines, [](auto line) { return Holds(line, "->"); });
}

bool IsMavenLog(std::span<const std::string_view> lines) {
  return std::ranges::any_of(lines, [](auto line) { return line.starts_with("[INFO] "); }) &&
         std::ranges::any_of(lines, [](auto line) {
           return Holds(line, ":jar:") || Holds(line, "digraph ") || Holds(line, "BUILD ");
         });
}

std::string_view AdviceOnTree(std::span<const std::string_view> lines) {
  const auto has = [lines](std::string_view part) {
    return std::ranges::any_of(lines, [part](auto line) { return Holds(line, part); });
  };
  if (has("--- ")) return kGradle;
  if (has(":jar:"))
    return "this is Maven's tree; `mvn org.cyclonedx:cyclonedx-maven-plugin:makeAggregateBom` "
           "writes a bill of materials";
  if (IsCrate(lines[0])) return "this is a tree of Cargo or uv; give Cargo.lock or uv.lock instead";
  if (Holds(lines[0], "@")) return "this is a tree like npm's; give package-lock.json instead";
  return "this is a drawing of a tree; have the tool write DOT, JSON or a list of edges";
}

// For what no one tool writes. `most` tells whether a test holds for most lines.
std::string AdviceOnOtherText(std::span<const std::string_view> lines, auto most) {
  if (most(IsOfLog)) return "this is a log, and no list of edges";
  if (most(IsSetting) || StartsWithSection(lines))
    return "these are settings, as in TOML; of such files, only Cargo.lock and uv.lock are read";
  if (std::ranges::all_of(lines, IsTuple) && most(IsTuple))
    return "each line is a tuple; remove the parentheses and any quotes, so that it is like a,b";
  if (most(IsArrowToSeveral))
    return "in a line like \"a -> b, c\", what follows the arrow may be one name or more; put a "
           "name in double quotes, or write one arrow for each edge";
  if (IsYaml(lines))
    return "this has nested keys, as YAML does; only if it is YAML that maps each vertex to a list "
           "of others, convert it to JSON";
  return "";
}

}  // namespace

bool IsRowOrHeader(std::string_view line) {
  const auto names_ends = [](const std::vector<std::string>& cells) {
    return FindEndpointColumns(cells) || FindParentColumns(cells);
  };
  const std::vector<std::string> words = absl::StrSplit(std::string(line), ' ', absl::SkipEmpty());
  return Holds(line, "\t") || (words.size() == 2 && names_ends(words)) ||
         names_ends(absl::StrSplit(std::string(line), absl::ByAnyChar(",;|")));
}

std::string AdviceOnForeignText(std::string_view head,
                                std::span<const std::string_view> all_lines) {
  if (Holds(head.substr(0, 200), "# yarn lockfile v")) return std::string(kYarn);
  if (Holds(head, "\x1B["))
    return "this has the color codes of a terminal; have the tool write DOT, JSON or a list of "
           "edges, without colors";
  if (all_lines[0].starts_with("\tlinux-vdso.so"))
    return "this is what ldd prints, which does not tell which library needs which";
  if (IsRowOrHeader(all_lines[0])) return "";
  std::vector<std::string_view> lines;
  std::ranges::copy_if(all_lines, std::back_inserter(lines),
                       [](auto line) { return !Holds(line, "\t"); });
  const auto any = [&](auto test) { return std::ranges::any_of(lines, test); };
  const auto most = [&](auto test) {
    return 2 * static_cast<size_t>(std::ranges::count_if(lines, test)) > all_lines.size();
  };
  const std::string_view first = lines[0];

  if (const Telltale* known = FindTelltale(lines)) return std::string(known->advice);
  if (IsMavenLog(lines)) return fmt::format("this is Maven's log; {}", kMavenAdvice);
  if (any(IsBranch) || (most(IsCrate) && first.ends_with(')')))
    return std::string(AdviceOnTree(lines));
  if (any([](auto line) { return Trimmed(line).starts_with("digraph ") && Holds(line, "{"); }))
    return "there are other lines above the DOT, perhaps a log; remove them";
  if (IsRequirement(first) && most(IsOfRequirements)) return std::string(kPip);
  if (IsMultilineAdjacencyList(lines))
    return "this is a multi-line adjacency list of NetworkX; its write_edgelist writes a table";
  if (AreDependenciesOfDpkg(lines))
    return "these dependencies have conditions on versions; `apt-cache dotty PACKAGE` writes DOT";
  if (lines.size() > 1 && (most(IsPackageWithVersion) || IsHeaderOfPackages(first)))
    return "this lists packages with their versions, and no edges; give a lock file, or what `go "
           "mod graph` or `syft -o cyclonedx-json` writes. Only if each version is a vertex of its "
           "own, say --format edges";
  if (most(IsOfBazelList))
    return "this lists bazel's targets, and no edges; `bazel query --output graph "
           "--nograph:factored` writes DOT";
  return AdviceOnOtherText(lines, most);
}

}  // namespace reach
