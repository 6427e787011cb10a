#include "client/formats/export_writer.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "client/formats/fields.h"
#include "reach/text.h"

namespace reach {
namespace {

std::string DoubleQuoted(std::string_view name) {
  return "\"" + absl::StrReplaceAll(std::string(name), {{"\"", "\"\""}}) + "\"";
}

// Whether a reader could trim the bare name, or take it for a comment or for another format.
bool LooksLikeSyntax(std::string_view name) {
  return name.find_first_of(" \"$#%{[<") == 0 || name.ends_with(' ') ||
         name.starts_with("\xEF\xBB\xBF");
}

// Graphviz shows a label's backslashes and ampersands only if they are escaped.
std::string DotString(std::string_view name) {
  std::string field;
  AppendField(name, field);
  return "\"" + absl::StrReplaceAll(field, {{"\\", "\\\\"}, {"\"", "\\\""}, {"&", "&amp;"}}) + "\"";
}

}  // namespace

ExportWriter::ExportWriter(ExportFormat format, std::string_view graph_name) : format_(format) {
  if (format == ExportFormat::kCsv) text_ = "source,target\n";
  if (format == ExportFormat::kDot)
    text_ = "digraph " + DotString(graph_name) + " {\n  node [style=filled];\n";
}

void ExportWriter::AddVertex(std::string_view name, bool source, bool reachable) {
  if (format_ != ExportFormat::kDot) return;
  text_ += "  " + DotString(name) +
           (reachable ? " [fillcolor=palegreen" : " [fillcolor=lightgray") +
           (source ? ", peripheries=2];\n" : "];\n");
}

void ExportWriter::AddEdge(std::string_view from, std::string_view to) {
  if (format_ == ExportFormat::kDot) {
    text_ += "  " + DotString(from) + " -> " + DotString(to) + ";\n";
    return;
  }
  AddName(from);
  text_ += format_ == ExportFormat::kCsv ? ',' : '\t';
  AddName(to);
  text_ += '\n';
  first_edge_ = false;
}

void ExportWriter::AddName(std::string_view name) {
  const bool csv = format_ == ExportFormat::kCsv;
  if (HasControlCharacter(name)) {
    text_ += Escaped(name);
  } else if (LooksLikeSyntax(name) ||
             (csv && name.find_first_of(",\"") != std::string_view::npos)) {
    text_ += DoubleQuoted(name);
  } else {
    text_ += name;
  }
}

void ExportWriter::Finish() {
  if (format_ == ExportFormat::kDot) text_ += "}\n";
}

std::string ExportWriter::Take() { return std::exchange(text_, {}); }

}  // namespace reach
