// What a graph in DOT means to us: its vertices' names, its edges, and its roots.

#include <cgraph.h>

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "client/formats/documents/cgraph.h"
#include "client/formats/documents/document.h"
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
  bool IsHtml(void* object) const {
    return symbol_ != nullptr && aghtmlstr(agxget(object, symbol_)) != 0;
  }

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
  return text;
}

// Undoes what ExportWriter does to a name.
std::string ExportedName(std::string_view id) {
  std::string name = absl::StrReplaceAll(std::string(id), {{"\\\\", "\\"}, {"&amp;", "&"}});
  FieldSplitter splitter;
  if (!name.starts_with("$'") || !splitter.Split(name).ok()) return name;
  return std::string(splitter.fields()[0]);
}

class DotGraph {
 public:
  DotGraph(Agraph_t* graph, const std::string& kind_from, Document& document)
      : graph_(graph),
        document_(document),
        kind_(graph, AGEDGE, kind_from.empty() && is_export_ ? "kind" : kind_from) {}

  // Returns the number of edges that are drawn in another direction than they have.
  size_t Read() {
    const bool directed = agisdirected(graph_) != 0;
    const DotAttribute dir(graph_, AGEDGE, "dir");
    std::vector<Document::Index> indexes;
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      indexes.resize(std::max<size_t>(indexes.size(), AGSEQ(node) + 1));
      indexes[AGSEQ(node)] = AddNode(node);
    }
    size_t redrawn = 0;
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      for (Agedge_t* edge = agfstout(graph_, node); edge != nullptr;
           edge = agnxtout(graph_, edge)) {
        document_.AddEdge(indexes[AGSEQ(node)], indexes[AGSEQ(aghead(edge))], !directed);
        if (const std::string_view kind = kind_.Of(edge); !kind.empty())
          document_.SetKindOfLastEdge(is_export_ ? ExportedName(Decoded(kind))
                                                 : DrawnText(Decoded(kind), ""));
        const std::string_view drawn = dir.Of(edge);
        redrawn += drawn.empty() || drawn == (directed ? "forward" : "none") ? 0 : 1;
      }
    }
    return redrawn;
  }

 private:
  Document::Index AddNode(Agnode_t* node) {
    const std::string id = Decoded(agnameof(node));
    const Document::Index v = document_.Mention(is_export_ ? ExportedName(id) : id);
    if (!label_.IsHtml(node)) document_.SetLabel(v, DrawnText(Decoded(label_.Of(node)), id));
    if (is_export_ && peripheries_.Of(node) == "2") document_.AddRoot(v);
    return v;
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

  // `reach export` fills every vertex with one of two colors, and labels none.
  bool IsExport() const {
    const DotAttribute color(graph_, AGNODE, "fillcolor");
    for (Agnode_t* node = agfstnode(graph_); node != nullptr; node = agnxtnode(graph_, node)) {
      if (color.Of(node) != "palegreen" && color.Of(node) != "lightgray") return false;
      if (!label_.Of(node).empty() && label_.Of(node) != "\\N") return false;
    }
    return true;
  }

  Agraph_t* const graph_;
  Document& document_;
  const DotAttribute label_{graph_, AGNODE, "label"};
  const DotAttribute peripheries_{graph_, AGNODE, "peripheries"};
  const bool is_latin1_ = IsLatin1();
  const bool is_export_ = IsExport();
  const DotAttribute kind_;
};

}  // namespace

absl::Status ReadDot(GraphReading& reading) {
  ASSIGN_OR_RETURN(std::string text, reading.WholeText());
  // cgraph knows only LF as the end of a comment, and after the backslash that continues a string.
  if (absl::StrContains(text, '\r')) absl::StrReplaceAll({{"\r\n", "\n"}, {"\r", "\n"}}, &text);
  Document document;
  size_t redrawn = 0;
  RETURN_IF_ERROR(reading.InFile(ForEachDotGraph(text, [&](Agraph_t* graph) {
    redrawn += DotGraph(graph, reading.options().kind_from, document).Read();
  })));
  RETURN_IF_ERROR(document.Deliver("DOT", reading));
  if (redrawn > 0 && !reading.options().reverse && !reading.options().undirected) {
    reading.Warn(fmt::format(
        "edges go as they are written, though \"dir\" draws the arrows of {} another way; see "
        "--reverse and --undirected",
        redrawn));
  }
  return absl::OkStatus();
}

}  // namespace reach
