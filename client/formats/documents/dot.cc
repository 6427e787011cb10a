// What a graph in DOT means to us: its vertices' names, its edges, and its roots.

#include <cgraph.h>

#include <string>

#include "absl/container/inlined_vector.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/documents/cgraph.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/entities.h"
#include "client/formats/readers.h"

namespace reach {
namespace {

// An attribute of one kind of object; empty where it is not set.
class DotAttribute {
 public:
  DotAttribute(Agraph_t* graph, int kind, std::string name)
      : symbol_(name.empty() ? nullptr : agattr(graph, kind, name.data(), nullptr)) {}

  std::string_view Of(void* object) const {
    return symbol_ == nullptr ? "" : agxget(object, symbol_);
  }
  std::string_view fallback() const { return symbol_ == nullptr ? "" : symbol_->defval; }

 private:
  Agsym_t* symbol_;
};

// The text that Graphviz draws, on one line.
std::string DrawnText(std::string_view label, std::string_view id) {
  if (label == "\\N") return "";  // The default, which `dot` writes out.
  std::string text = absl::StrReplaceAll(std::string(label), {{"\\\\", "\\"},
                                                              {"\\N", std::string(id)},
                                                              {"\\n", " "},
                                                              {"\\l", " "},
                                                              {"\\r", " "},
                                                              {"\n", " "}});
  absl::StripAsciiWhitespace(&text);
  return WithoutEntities(text);
}

// Undoes what ExportWriter does to a name.
std::string ExportedName(std::string_view id) {
  std::string name = absl::StrReplaceAll(std::string(id), {{"\\\\", "\\"}, {"&amp;", "&"}});
  FieldSplitter splitter;
  if (!name.starts_with("$'") || !splitter.Split(name).ok()) return name;
  return std::string(splitter.fields()[0]);
}

// Bazel draws targets that have the same neighbors as one node, with a line for each, and perhaps a
// last one like "...and 5 more items". None for any other name.
std::vector<std::string> MergedTargets(const std::string& id) {
  if (!absl::StrContains(id, "\\n")) return {};
  std::vector<std::string> lines = absl::StrSplit(id, "\\n");
  const auto is_target = [](const std::string& line) {
    return line.starts_with("//") || (line.starts_with('@') && absl::StrContains(line, "//"));
  };
  const bool is_cut = lines.back().starts_with("...and ");
  if (!std::all_of(lines.begin(), lines.end() - (is_cut ? 1 : 0), is_target)) lines.clear();
  return lines;
}

// What the graphs of a file have made necessary to say.
struct DotRemarks {
  size_t redrawn = 0;  // Edges that are drawn in another direction than they have.
  size_t conflicts = 0;
  size_t legend = 0;
  size_t merged = 0;
  size_t cut_short = 0;
};

class DotGraph {
 public:
  DotGraph(Agraph_t* graph, const std::string& kind_from, Document& document, DotRemarks& remarks)
      : graph_(graph),
        document_(document),
        remarks_(remarks),
        kind_(graph, AGEDGE, kind_from.empty() && is_export_ ? "kind" : kind_from) {}

  absl::Status Read() {
    std::vector<absl::InlinedVector<Document::Index, 1>> meanings;
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      meanings.resize(std::max<size_t>(meanings.size(), AGSEQ(node) + 1));
      meanings[AGSEQ(node)] = AddNode(node);
    }
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      for (Agedge_t* edge = agfstout(graph_, node); edge != nullptr; edge = agnxtout(graph_, edge))
        RETURN_IF_ERROR(AddEdge(edge, meanings[AGSEQ(node)], meanings[AGSEQ(aghead(edge))]));
    }
    return absl::OkStatus();
  }

 private:
  // The vertices that it stands for.
  absl::InlinedVector<Document::Index, 1> AddNode(Agnode_t* node) {
    const std::string id = Decoded(agnameof(node));
    if (legend_ != nullptr && id.starts_with("legendNode"))
      return ++remarks_.legend, absl::InlinedVector<Document::Index, 1>();
    if (is_from_apt_ && HasOnlyConflicts(node)) return {};
    if (const std::vector<std::string> targets =
            is_export_ ? std::vector<std::string>() : MergedTargets(id);
        !targets.empty()) {
      absl::InlinedVector<Document::Index, 1> all;
      for (const std::string& target : targets)
        target.starts_with("...") ? void(++remarks_.cut_short)
                                  : all.push_back(document_.Mention(target));
      ++remarks_.merged;
      return all;
    }
    const Document::Index v = document_.Mention(is_export_ ? ExportedName(id) : id);
    if (!IsDotHtml(label_.Of(node))) document_.SetLabel(v, DrawnText(Decoded(label_.Of(node)), id));
    if (is_export_ ? peripheries_.Of(node) == "2" : IsAskedOfApt(node)) document_.AddRoot(v);
    return {v};
  }

  absl::Status AddEdge(Agedge_t* edge, std::span<const Document::Index> tails,
                       std::span<const Document::Index> heads) {
    if (IsConflict(edge)) return ++remarks_.conflicts, absl::OkStatus();
    const bool directed = agisdirected(graph_) != 0;
    const std::string_view drawn = dir_.Of(edge);
    remarks_.redrawn += drawn.empty() || drawn == (directed ? "forward" : "none") ? 0 : 1;
    std::string kind(kind_.Of(edge));
    if (!kind.empty())
      kind = is_export_ ? ExportedName(Decoded(kind)) : DrawnText(Decoded(kind), "");
    return document_.AddEdges(tails, heads, !directed, kind);
  }

  bool IsConflict(Agedge_t* edge) const { return is_from_apt_ && color_.Of(edge) == "springgreen"; }
  bool HasOnlyConflicts(Agnode_t* node) const {
    Agedge_t* edge = agfstin(graph_, node);
    if (edge == nullptr || agfstout(graph_, node) != nullptr) return false;
    while (edge != nullptr && IsConflict(edge)) edge = agnxtin(graph_, edge);
    return edge == nullptr;
  }

  // apt starts with a package that was asked for, and also draws what its conflicts depend on.
  bool IsAskedOfApt(Agnode_t* node) const {
    return is_from_apt_ && (node == agfstnode(graph_) || agfstin(graph_, node) == nullptr);
  }

  std::string Decoded(std::string_view raw) const {
    std::string text = DotText(raw);
    if (!is_latin1_ || IsUtf8(text)) return text;
    std::string decoded;
    for (const char c : text) AppendCharacter(static_cast<uint8_t>(c), decoded);
    return decoded;
  }

  bool IsLatin1() const {
    const std::string charset(DotAttribute(graph_, AGRAPH, "charset").Of(graph_));
    return absl::StartsWithIgnoreCase(charset, "l") || absl::StartsWithIgnoreCase(charset, "iso");
  }

  // `reach export` gives every vertex one of two colors of its own, and labels none.
  bool IsExport() const {
    const DotAttribute color(graph_, AGNODE, "fillcolor");
    if (!color.fallback().empty() || DotAttribute(graph_, AGNODE, "style").fallback() != "filled" ||
        !DotAttribute(graph_, AGNODE, "shape").fallback().empty())
      return false;
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      if (color.Of(node) != "palegreen" && color.Of(node) != "lightgray") return false;
      if (!label_.Of(node).empty() && label_.Of(node) != "\\N") return false;
    }
    return !name_.starts_with('%');  // It is not anonymous.
  }

  Agraph_t* const graph_;
  Document& document_;
  DotRemarks& remarks_;
  const std::string name_ = agnameof(graph_);
  Agraph_t* const legend_ = agsubg(graph_, std::string("clusterLegend").data(), 0);  // CMake's.
  const bool is_from_apt_ =
      name_ == "packages" && DotAttribute(graph_, AGRAPH, "concentrate").Of(graph_) == "true";
  const DotAttribute dir_{graph_, AGEDGE, "dir"};
  const DotAttribute color_{graph_, AGEDGE, "color"};
  const DotAttribute label_{graph_, AGNODE, "label"};
  const DotAttribute peripheries_{graph_, AGNODE, "peripheries"};
  const bool is_latin1_ = IsLatin1();
  const bool is_export_ = IsExport();
  const DotAttribute kind_;
};

void Report(const DotRemarks& remarks, const GraphReading& reading) {
  if (remarks.conflicts > 0)
    reading.Remark(
        fmt::format("left out, as they are no dependencies: apt's conflicts ({}); a package that "
                    "only they lead to is no source, even if apt was asked for it",
                    remarks.conflicts));
  if (remarks.legend > 0) reading.Remark("left out: CMake's legend");
  if (remarks.merged > 0)
    reading.Remark(fmt::format("split into their targets: the nodes that bazel has merged ({})",
                               remarks.merged));
  if (remarks.cut_short > 0) {
    reading.Warn(
        fmt::format("bazel has cut {} of its lists of targets short, so some are missing and "
                    "`impact` is wrong; run it with --nograph:factored",
                    remarks.cut_short));
  }
  if (remarks.redrawn > 0 && !reading.options().reverse && !reading.options().undirected) {
    reading.Warn(
        fmt::format("edges go as they are written, though \"dir\" draws the arrows of {} another "
                    "way; see --reverse and --undirected",
                    remarks.redrawn));
  }
}

}  // namespace

absl::Status ReadDot(GraphReading& reading) {
  ASSIGN_OR_RETURN(std::string text, reading.WholeText());
  // cgraph knows only LF as the end of a comment, and after the backslash that continues a string.
  if (absl::StrContains(text, '\r')) absl::StrReplaceAll({{"\r\n", "\n"}, {"\r", "\n"}}, &text);
  Document document;
  DotRemarks remarks;
  absl::Status status;
  status.Update(ForEachDotGraph(text, [&](Agraph_t* graph) {
    if (status.ok())
      status = DotGraph(graph, reading.options().kind_from, document, remarks).Read();
  }));
  RETURN_IF_ERROR(reading.InFile(status));
  RETURN_IF_ERROR(document.Deliver("DOT", reading));
  Report(remarks, reading);
  return absl::OkStatus();
}

}  // namespace reach
