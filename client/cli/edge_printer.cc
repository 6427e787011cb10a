#include "client/cli/edge_printer.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/errors.h"
#include "base/text.h"

namespace reach::cli {

void EdgePrinter::Declare(Syntax& syntax, GraphArgument& graph, const std::string& help) {
  const auto take = [this, &graph](const std::string& name) {
    has_format_ = true;
    if (name == "tsv" || name == "csv" || name == "dot") {
      format_ = name == "dot"   ? ExportFormat::kDot
                : name == "csv" ? ExportFormat::kCsv
                                : ExportFormat::kTsv;
    } else if (graph.is_file() && std::ranges::count(GraphFormatNames(), name) > 0) {
      graph.reading().format = name;
    } else {
      return InvalidArgument("{} is not one of tsv, csv and dot", Quoted(name));
    }
    return absl::OkStatus();
  };
  syntax.Option("--format", "tsv|csv|dot", take, help + "; DOT is colored by reachability")
      .Suggest([] {
        return std::vector<std::string>{"tsv", "csv", "dot"};
      })
      .repeats = true;
}

void EdgePrinter::LeaveFormatToFile(GraphArgument& graph) const {
  if (format_ == ExportFormat::kDot) graph.reading().format = "dot";
}

void EdgePrinter::Begin(const std::string& graph, bool json, bool with_kinds) {
  with_kinds_ = with_kinds;
  if (!json) writer_.emplace(format_, graph, with_kinds);
}

void EdgePrinter::Finish() {
  if (!writer_) return;
  writer_->Finish();
  PrintResult(writer_->Take());
}

bool EdgePrinter::PrintJson(const google::protobuf::RepeatedPtrField<v1::Edge>& edges,
                            uint64_t revision) const {
  std::string text;
  for (const v1::Edge& edge : edges) {
    for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i) {
      text += fmt::format(R"({{"from_vertex":{},"to_vertex":{})", JsonQuoted(edge.from_vertex()),
                          JsonQuoted(edge.to_vertex()));
      if (with_kinds_) text += R"(,"kind":)" + JsonQuoted(KindOf(edge, i));
      if (DeadlineOf(edge, i) != 0)
        text += fmt::format(R"(,"expires_unix_ms":{})", DeadlineOf(edge, i));
      text += fmt::format(",\"revision\":{}}}\n", revision);
    }
  }
  return PrintResult(text);
}

}  // namespace reach::cli
