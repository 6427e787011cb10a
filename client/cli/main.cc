#include <grpc/support/log.h>

#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/allocator.h"
#include "base/errors.h"
#include "base/files.h"
#include "client/cli/command_line.h"
#include "client/cli/completion.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

Syntax ConnectionSyntax(ClientOptions& client) {
  Syntax syntax;
  syntax
      .Option("--server", "ADDR[,ADDR...]", client.servers,
              fmt::format("The server, or several to try in turn; {}", kDefaultServer))
      .OrFrom("REACH_SERVER");
  syntax.Seconds("--timeout", client.timeout, 0, 1e9,
                 "Give up on a call after this long; not for streams");
  syntax.Seconds("--retry-for", client.retry_for, 0, 1e9,
                 "How long to try again after losing a server; 30");
  // No flag takes the token itself, since other users could read it in the list of processes.
  if (const char* token = std::getenv("REACH_TOKEN")) client.token = token;
  const auto read_token = [&client](const std::string& path) -> absl::Status {
    ASSIGN_OR_RETURN(const std::string text, ReadFile(path));
    client.token = std::string(absl::StripAsciiWhitespace(text));
    return absl::OkStatus();
  };
  syntax.Option("--token-file", "FILE", read_token, "Holds the bearer token; or set REACH_TOKEN");
  syntax.Flag("--tls", client.tls, "Use TLS, as the next three imply").OrFrom("REACH_TLS");
  syntax.Option("--tls-ca", "FILE", client.tls_ca, "Trust this CA, not the system's")
      .OrFrom("REACH_TLS_CA");
  syntax.Option("--tls-cert", "FILE", client.tls_cert, "A client certificate")
      .OrFrom("REACH_TLS_CERT");
  syntax.Option("--tls-key", "FILE", client.tls_key, "Its key").OrFrom("REACH_TLS_KEY");
  return syntax;
}

CommandList AllCommands() {
  CommandList commands;
  commands.Group("Questions, about a graph or a @FILE");
  for (AddCommands* add : {AddReadCommands, AddBrowsingCommands, AddWatchCommand, AddUiCommand})
    add(commands);
  commands.Group("Changes");
  for (AddCommands* add : {AddLoadCommand, AddSyncCommand, AddUpdateCommands, AddPostgresCommands})
    add(commands);
  commands.Group("Graphs");
  for (AddCommands* add : {AddGraphCommands, AddViewCommands, AddMetricsCommand, AddBackupCommands,
                           AddClusterCommand, AddTopCommand}) {
    add(commands);
  }
  commands.Group("Algorithms");
  AddCompareCommand(commands);
  return commands;
}

std::string WithAdvice(const absl::Status& status) {
  std::string message = MessageOf(status);
  if (message.starts_with("there is no graph")) {
    return message +
           "; `reach graphs` lists them, `reach create` or `reach load --source` makes one, and "
           "@FILE reads a file";
  }
  if (absl::IsNotFound(status) && absl::StrContains(message, " has no view "))
    return message + "; `reach view list` shows those that it has";
  if (message.starts_with("no server answers"))
    return message + " with --server or REACH_SERVER; @FILE needs none";
  return message;
}

int Main(std::span<char* const> words) {
  Context context;
  Syntax connection = ConnectionSyntax(context.client);
  CommandList commands = AllCommands();
  // gRPC would add lines of its own to the one that explains a failure.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  if (!words.empty() && words[0] == std::string_view("--complete"))
    return PrintResult(Complete(words.subspan(1), connection, commands, context)) ? 0 : 1;
  const auto parsed = ParseCommandLine(words, connection, commands, context.json);
  if (const int* code = std::get_if<int>(&parsed)) return *code;

  KeepFreedBuffers();
  absl::Status status = std::get<Command*>(parsed)->Run(context);
  status.Update(OutputStatus());
  if (!status.ok()) PrintError(WithAdvice(status));
  // All output has been written. Taking down the service of a @FILE would only cost time.
  std::quick_exit(status.ok() ? EXIT_SUCCESS : EXIT_FAILURE);
}

}  // namespace
}  // namespace reach::cli

int main(int argc, char** argv) { return reach::cli::Main({argv + 1, argv + argc}); }
