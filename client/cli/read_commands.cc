#include <fmt/format.h>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/parsers.h"
#include "client/formats/batch_file.h"
#include "client/formats/export_writer.h"
#include "client/formats/fields.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

std::string FormatVertexLine(const std::string& vertex, uint64_t revision, bool json) {
  if (json) return fmt::format("{{\"vertex\":{},\"revision\":{}}}\n", JsonQuoted(vertex), revision);
  std::string line;
  AppendField(vertex, line);
  return line + "\n";
}

absl::Status QueryOneByOne(const Arguments& arguments) {
  const Client client(arguments.client);
  for (const std::string& vertex : arguments.vertices) {
    ASSIGN_OR_RETURN(const auto response,
                     arguments.start ? client.QueryFrom(arguments.graph, *arguments.start, vertex,
                                                        arguments.read)
                                     : client.Query(arguments.graph, vertex, arguments.read));
    std::string line;
    AppendAnswer(vertex, response.reachable(), response.revision(), arguments.json, line);
    PrintResult(line);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Query(const Arguments& arguments) {
  if (arguments.start || arguments.read.min_revision) return QueryOneByOne(arguments);
  Batch batch;
  for (const std::string& vertex : arguments.vertices) {
    RETURN_IF_ERROR(Vertex(vertex).Validate());
    batch.Query(vertex);
  }
  ASSIGN_OR_RETURN(const BatchResult result,
                   Client(arguments.client).Apply(arguments.graph, batch));
  PrintResult(FormatAnswers(batch, result, arguments.json));
  return absl::OkStatus();
}

absl::Status Path(const Arguments& arguments) {
  ASSIGN_OR_RETURN(
      const v1::GetPathResponse path,
      Client(arguments.client)
          .GetPath(arguments.graph, arguments.to,
                   {.from = arguments.start, .shortest = arguments.shortest}, arguments.read));
  if (path.vertices().empty()) {
    return Error(absl::StatusCode::kNotFound, "{} is unreachable{} at revision {}",
                 Quoted(arguments.to), arguments.start ? " from " + Quoted(*arguments.start) : "",
                 path.revision());
  }
  std::string text;
  for (const std::string& vertex : path.vertices())
    text += FormatVertexLine(vertex, path.revision(), arguments.json);
  PrintResult(text);
  return absl::OkStatus();
}

absl::Status List(const Arguments& arguments) {
  return Client(arguments.client)
      .ListVertices(
          arguments.graph, !arguments.unreachable,
          [&](const v1::ListVerticesResponse& chunk) {
            std::string text;
            for (const std::string& vertex : chunk.vertices()) {
              text += FormatVertexLine(vertex, chunk.revision(), arguments.json);
            }
            return PrintResult(text);
          },
          arguments.read);
}

absl::Status Export(const Arguments& arguments) {
  const ExportFormat format = arguments.export_format == "dot"   ? ExportFormat::kDot
                              : arguments.export_format == "csv" ? ExportFormat::kCsv
                                                                 : ExportFormat::kTsv;
  ExportWriter writer(format, arguments.graph);
  const auto print_text = [&writer](const v1::ExportResponse& chunk) {
    for (const auto& v : chunk.vertices()) writer.AddVertex(v.name(), v.source(), v.reachable());
    for (const v1::Edge& edge : chunk.edges()) writer.AddEdge(edge.from_vertex(), edge.to_vertex());
    return PrintResult(writer.Take());
  };
  const auto print_json = [](const v1::ExportResponse& chunk) {
    std::string text;
    for (const v1::Edge& edge : chunk.edges()) {
      text += fmt::format("{{\"from_vertex\":{},\"to_vertex\":{},\"revision\":{}}}\n",
                          JsonQuoted(edge.from_vertex()), JsonQuoted(edge.to_vertex()),
                          chunk.revision());
    }
    return PrintResult(text);
  };
  const Client client(arguments.client);
  if (arguments.json)
    return client.Export(arguments.graph, /*with_vertices=*/false, print_json, arguments.read);
  RETURN_IF_ERROR(
      client.Export(arguments.graph, format == ExportFormat::kDot, print_text, arguments.read));
  writer.Finish();
  PrintResult(writer.Take());
  return absl::OkStatus();
}

absl::Status WhatIf(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const Batch batch, ReadOneBatch(arguments.file, OperationsParser(arguments)));
  ASSIGN_OR_RETURN(const BatchResult result,
                   Client(arguments.client).WhatIf(arguments.graph, batch));
  PrintResult(FormatChanges(*result.changes, std::nullopt, arguments.json));
  PrintNote(fmt::format("would gain {} and lose {} at revision {}",
                        Counted(result.changes->gained.size(), "vertex"),
                        FormatCount(result.changes->lost.size()), result.revision));
  return absl::OkStatus();
}

absl::Status Watch(const Arguments& arguments) {
  bool announced = false;
  return Client(arguments.client)
      .Watch(arguments.graph, arguments.watch, [&](const WatchEvent& event) {
        if (!std::exchange(announced, true)) {
          PrintNote(fmt::format("watching {} after revision {} of incarnation {}", arguments.graph,
                                event.revision, event.incarnation));
        }
        if (event.revision > arguments.until.value_or(UINT64_MAX) &&
            event.kind == WatchEvent::Kind::kChange) {
          return false;
        }
        if (arguments.json && event.kind == WatchEvent::Kind::kProgress) {
          PrintResult(fmt::format("{{\"revision\":{},\"change\":\"progress\"}}\n", event.revision));
        }
        return PrintResult(FormatChanges(event.changes, event.revision, arguments.json)) &&
               event.revision < arguments.until.value_or(UINT64_MAX);
      });
}

}  // namespace reach::cli
