#ifndef CLIENT_CLI_COMMANDS_H_
#define CLIENT_CLI_COMMANDS_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "client/cli/syntax.h"
#include "reach/client.h"

namespace reach::cli {

// What goes with every command.
struct Context {
  ClientOptions client;
  bool json = false;
};

// One command of `reach`. Its arguments are its own members.
class Command {
 public:
  virtual ~Command() = default;

  virtual void Declare(Syntax& /*syntax*/) {}
  virtual absl::Status Run(const Context& context) = 0;
};

// All commands, in the order of the help.
class CommandList {
 public:
  struct Entry {
    std::string group;
    std::string name;
    std::string summary;
    std::string example;
    std::unique_ptr<Command> command;
    Syntax syntax;
  };

  // For the commands that follow.
  void Group(std::string heading) { group_ = std::move(heading); }

  template <typename T, typename... Arguments>
  void Add(const char* name, const char* summary, const char* example, Arguments... arguments) {
    Entry& entry = entries_.emplace_back(
        Entry{group_, name, summary, example, std::make_unique<T>(arguments...)});
    entry.command->Declare(entry.syntax);
  }

  // An entry without a command. Those of the family follow it, with names like "view add".
  void AddFamily(const char* name, const char* summary, const char* example) {
    entries_.push_back({group_, name, summary, example});
  }

  std::deque<Entry>& entries() { return entries_; }

 private:
  std::deque<Entry> entries_;
  std::string group_;
};

// Each is in the file of that name.
using AddCommands = void(CommandList&);
AddCommands AddReadCommands, AddQuestionCommands, AddTroubleCommands, AddBrowsingCommands,
    AddWatchCommand, AddUiCommand;
AddCommands AddUpdateCommands, AddLoadCommand, AddSyncCommand, AddPostgresCommands;
AddCommands AddGraphCommands, AddMetricsCommand, AddBackupCommands, AddClusterCommand;
AddCommands AddViewCommands, AddTopCommand, AddCompareCommand;

}  // namespace reach::cli

#endif  // CLIENT_CLI_COMMANDS_H_
