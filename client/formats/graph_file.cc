#include "client/formats/graph_file.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "client/formats/readers.h"
#include "client/formats/recognition.h"

namespace reach {
namespace {

struct FormatEntry {
  std::string_view name;
  FormatReader* read;
  bool has_attributes = false;  // Of edges, to take their kinds from.
};

constexpr auto kFormats = std::to_array<FormatEntry>({
    {"edges", ReadTable, true},
    {"snap", ReadTable, true},
    {"konect", ReadTable, true},
    {"konect-dynamic", ReadTable, true},
    {"caida", ReadTable, true},
    {"mtx", ReadTable, true},
    {"adjacency", ReadAdjacencyList},
    {"arrows", ReadArrows},
    {"dimacs", ReadDimacs},
    {"dot", ReadDot, true},
    {"graphml", ReadXml, true},
    {"gexf", ReadXml, true},
    {"gml", ReadGml, true},
    {"pajek", ReadPajek},
    {"tgf", ReadTgf},
    {"json", ReadJson, true},
    {"mermaid", ReadMermaid, true},
    {"matrix", ReadMatrix},
    {"make", ReadMakeRules},
    {"lock", ReadTomlLock},
});

absl::Status ReadAnyFormat(TextInput& input, GraphReading& reading) {
  const GraphFileOptions& options = reading.options();
  Recognition found{.format = options.format};
  if (found.format.empty()) {
    absl::StatusOr<Recognition> recognized = Recognize(input.text());
    RETURN_IF_ERROR(reading.InFile(recognized.status()));
    found = *recognized;
  }
  const auto* format = std::ranges::find(kFormats, found.format, &FormatEntry::name);
  if (format == kFormats.end()) return InvalidArgument("unknown format {}", Quoted(found.format));
  if (format->read != ReadTable && !options.columns.empty()) {
    return reading.InFile(InvalidArgument(
        "--columns is for tables, and this file is read as --format {}; leave it out",
        found.format));
  }
  if (!format->has_attributes && !options.kind_from.empty()) {
    return reading.InFile(InvalidArgument(
        "--kind-from needs columns or attributes, and this file is read as --format {}; see --kind",
        found.format));
  }
  RETURN_IF_ERROR(format->read(reading));
  if (!found.warning.empty()) reading.Warn(std::string(found.warning));
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> GraphFormatNames() {
  std::vector<std::string> names;
  names.reserve(kFormats.size());
  for (const FormatEntry& format : kFormats) names.emplace_back(format.name);
  return names;
}

absl::StatusOr<GraphFileFacts> ReadGraphFile(ByteSource& source, const std::string& name,
                                             const GraphFileOptions& options, const Note& note,
                                             OperationSink sink) {
  ASSIGN_OR_RETURN(const std::unique_ptr<TextInput> input,
                   TextInput::Open(source, name, options.encoding, options.format));
  GraphReading reading(*input, name, options, note, sink);
  RETURN_IF_ERROR(input->RootCause(ReadAnyFormat(*input, reading)));
  return std::move(reading.facts());
}

}  // namespace reach
