#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "base/errors.h"
#include "base/files.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/edge_printer.h"
#include "client/cli/file_stream.h"
#include "client/cli/graph_argument.h"
#include "client/cli/json.h"
#include "client/cli/output.h"
#include "client/formats/backup_file.h"
#include "client/formats/text_input.h"
#include "reach/filter_message.h"

namespace reach::cli {
namespace {

// Appears under its name only when it is whole and on disk, so a failure spares the file before it.
// A path that is not a plain file, such as "-" or a pipe, is simply written.
class WholeFile {
 public:
  explicit WholeFile(const std::string& path) : path_(path == "-" ? "/dev/stdout" : path) {
    std::error_code ignored;
    const auto status = std::filesystem::status(path_, ignored);
    const bool is_descriptor = path_.starts_with("/dev/std") || path_.starts_with("/dev/fd/");
    if (!is_descriptor && (!exists(status) || is_regular_file(status))) {
      if (exists(status)) path_ = std::filesystem::canonical(path_, ignored);  // Links stay links.
      draft_ = path_ + ".XXXXXX";
    }
    file_ = path == "-"      ? fdopen(dup(STDOUT_FILENO), "w")
            : draft_.empty() ? std::fopen(path_.c_str(), "w")
                             : fdopen(mkstemp(draft_.data()), "w");
    if (file_ == nullptr)
      error_ =
          access(std::filesystem::absolute(path_).parent_path().c_str(), W_OK) != 0 ? errno : EIO;
  }
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile() {
    if (file_ != nullptr) std::fclose(file_);
    if (!draft_.empty()) std::remove(draft_.c_str());
  }

  bool Write(const std::string& text) {
    if (error_ == 0 && std::fwrite(text.data(), 1, text.size(), file_) < text.size())
      error_ = errno;
    return error_ == 0;
  }

  absl::Status Commit() {
    if (error_ == 0 && std::fflush(file_) != 0) error_ = errno;
    if (error_ == 0 && !draft_.empty() &&
        (fsync(fileno(file_)) != 0 || std::rename(draft_.c_str(), path_.c_str()) != 0)) {
      error_ = errno;
    }
    // This may fail: not every folder that can be written can be opened.
    if (error_ == 0 && !draft_.empty()) SyncPath(std::filesystem::absolute(path_).parent_path());
    if (error_ == 0) return absl::OkStatus();
    return Error(absl::ErrnoToStatusCode(error_), "cannot write {}: {}", path_,
                 std::strerror(error_));
  }

 private:
  std::string path_;
  std::string draft_;
  FILE* file_ = nullptr;
  int error_ = 0;
};

absl::StatusOr<BackupHeader> Verify(const std::string& path) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path));
  if (path == "-" || !file->is_regular()) {
    return InvalidArgument(
        "a backup is checked before it is restored, so it must be a file and not a pipe");
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<TextInput> input,
                   TextInput::Open(*file, file->name(), ""));
  return VerifyBackup(input->lines());
}

absl::Status FillGraph(const Destination& destination, const std::string& path,
                       const BackupHeader& header) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path));
  RETURN_IF_ERROR(StreamFile(destination, *file, *file, OperationsFileParser()).status());
  for (const auto& [name, backward, sources, filter, follows_graph] : header.views) {
    RETURN_IF_ERROR(
        destination.client
            .AddView(destination.graph, name,
                     {sources, backward, destination.incarnation, filter, follows_graph})
            .status());
  }
  ASSIGN_OR_RETURN(
      Producer producer,
      destination.client.OpenProducer(destination.graph, {.incarnation = destination.incarnation}));
  for (const auto& [name, value] : header.checkpoints) {
    Batch batch;
    batch.options.checkpoint = {name, value};
    RETURN_IF_ERROR(producer.Send(std::move(batch)));
  }
  Batch last;
  last.options.completes_graph = true;
  RETURN_IF_ERROR(producer.Send(std::move(last)));
  return producer.Finish();
}

void AddToBackup(const v1::ExportResponse& chunk, BackupWriter& writer) {
  if (const v1::Graph& graph = chunk.graph(); chunk.has_graph()) {
    writer.Begin({graph.name(),
                  graph.algorithm(),
                  graph.parallel_edges(),
                  graph.revision(),
                  {},
                  graph.named_kinds() + graph.deadlines() + graph.down() > 0,
                  chunk.unix_ms(),
                  graph.acyclic(),
                  CheckpointsOf(graph)});
  }
  for (const v1::View& view : chunk.views())
    writer.AddView({view.name(),
                    view.backward(),
                    {view.sources().begin(), view.sources().end()},
                    FilterIn(view),
                    view.follows_graph()});
  for (const v1::ExportedVertex& vertex : chunk.vertices()) {
    if (vertex.source())
      writer.Add(OperationKind::kAddSource, vertex.name(), {}, {}, vertex.expires_unix_ms());
    if (vertex.added()) writer.Add(OperationKind::kAddVertex, vertex.name());
    if (vertex.down()) writer.Add(OperationKind::kVertexDown, vertex.name());
  }
  for (const v1::Edge& edge : chunk.edges()) {
    for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i)
      writer.Add(OperationKind::kInsertEdge, edge.from_vertex(), edge.to_vertex(), KindOf(edge, i),
                 DeadlineOf(edge, i));
    if (edge.down()) writer.Add(OperationKind::kEdgeDown, edge.from_vertex(), edge.to_vertex());
  }
}

class BackupCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("FILE", path_, "Replaced only by a whole backup; - is standard output");
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph open, graph_.Open(context, GraphArgument::kAnyGraph));
    read_.filter = open.filter;
    WholeFile file(path_);
    BackupWriter writer;
    v1::Graph graph;
    if (!open.view.empty()) RETURN_IF_ERROR(open.client.DropView(open.name, open.view).status());
    RETURN_IF_ERROR(open.client.ExportAll(
        open.name,
        [&](const v1::ExportResponse& chunk) {
          if (chunk.has_graph()) graph = chunk.graph();
          AddToBackup(chunk, writer);
          return file.Write(writer.Take());
        },
        read_));
    writer.Finish();
    file.Write(writer.Take());
    RETURN_IF_ERROR(file.Commit());
    if (context.json && path_ != "-") {
      PrintResult(ToJson(graph) + "\n");
    } else {
      PrintNote(
          fmt::format("saved {}{}", Counted(graph.edges(), "edge"), graph_.At(graph.revision())));
    }
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  ReadOptions read_;
  std::string path_;
};

class RestoreCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    syntax.Word("FILE", path_, "What reach backup wrote");
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const BackupHeader header, Verify(path_));
    const Client client(context.client);
    ASSIGN_OR_RETURN(const v1::Graph created,
                     client.CreateGraph(graph_, {.algorithm = header.algorithm,
                                                 .parallel_edges = header.parallel_edges,
                                                 .incomplete = true,
                                                 .acyclic = header.acyclic}));
    if (const absl::Status filled = FillGraph(
            {client, graph_, created.incarnation(), false, header.unix_ms}, path_, header);
        !filled.ok()) {
      const bool dropped = client.DeleteGraph(graph_, created.incarnation()).ok();
      return Error(filled.code(), "{}; {}", MessageOf(filled),
                   dropped ? "the incomplete graph was dropped"
                           : "drop the incomplete graph before you try again");
    }
    ASSIGN_OR_RETURN(const v1::Graph graph, client.GetGraph(graph_));
    if (context.json) {
      PrintResult(ToJson(graph) + "\n");
    } else {
      PrintNote(fmt::format("restored {} from revision {} of {}, as incarnation {}",
                            Counted(graph.edges(), "edge"), header.revision, header.graph,
                            graph.incarnation()));
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string path_;
};

}  // namespace

void AddBackupCommands(CommandList& commands) {
  commands.Add<BackupCommand>("backup", "Save a consistent copy of a live graph",
                              "reach backup net net.backup");
  commands.Add<RestoreCommand>("restore", "Create a graph from a backup",
                               "reach restore net net.backup");
}

}  // namespace reach::cli
