#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/graph_argument.h"
#include "client/cli/output.h"
#include "client/ui/api.h"
#include "client/ui/web_server.h"

namespace reach::cli {
namespace {

// Returns whether there is a program to ask, on a machine that has a screen.
bool OpenInBrowser(std::string address) {
  const char* chosen = std::getenv("BROWSER");
  if (chosen == nullptr && std::getenv("DISPLAY") == nullptr &&
      std::getenv("WAYLAND_DISPLAY") == nullptr) {
    return false;
  }
  std::string program = chosen != nullptr ? chosen : "xdg-open";
  const std::array<char*, 3> words = {program.data(), address.data(), nullptr};
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  for (const int file : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&files, file, "/dev/null", O_RDWR, 0);
  const int error = posix_spawnp(nullptr, words[0], &files, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  return error == 0;
}

class UiCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax).required = false;
    syntax.Option("--port", "N", port_, "On 127.0.0.1; a free one by default");
    syntax.Flag("--no-open", stays_closed_, "Print the address, and open no browser");
    graph_.DeclareFileFlags(syntax);
    syntax.Check([this] {
      return port_ > UINT16_MAX ? InvalidArgument("--port must be at most {}", UINT16_MAX)
                                : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    // The page tries again by itself, and should say soon that it has to.
    Context hasty = context;
    hasty.client.retry_for =
        std::min<std::chrono::milliseconds>(context.client.retry_for, std::chrono::seconds(1));
    if (graph_.reading().name_by.empty()) graph_.reading().name_by = "package";
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(hasty, GraphArgument::kAnyGraph));
    const ui::Api api(graph.client, graph_.is_file() ? graph_.word().substr(1) : "");
    ASSIGN_OR_RETURN(const auto server,
                     ui::WebServer::Start(static_cast<uint16_t>(port_.value_or(0)), api, graph.name,
                                          graph.view));
    // There is nothing to save, and a call under way might hold up an orderly end.
    for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { std::_Exit(0); });
    if (!PrintResult(context.json ? "{\"url\":" + JsonQuoted(server->address()) + "}\n"
                                  : server->address() + "\n")) {
      return OutputStatus();
    }
    const bool has_opened = !stays_closed_ && OpenInBrowser(server->IssueTicket());
    PrintNote(has_opened ? "Ctrl-C ends it" : "open that in a browser; Ctrl-C ends it");
    while (true) pause();
  }

 private:
  GraphArgument graph_;
  std::optional<uint64_t> port_;
  bool stays_closed_ = false;
};

}  // namespace

void AddUiCommand(CommandList& commands) {
  commands.Add<UiCommand>("ui", "Look at graphs in the browser", "reach ui @bom.json");
}

}  // namespace reach::cli
