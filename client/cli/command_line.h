#ifndef CLIENT_CLI_COMMAND_LINE_H_
#define CLIENT_CLI_COMMAND_LINE_H_

#include <span>
#include <variant>

#include "client/cli/commands.h"

namespace reach::cli {

// Stores what `words` say, and returns the command that they name; or else an exit code, after it
// has printed help or an error. `common` goes with every command, before its name or after.
std::variant<Command*, int> ParseCommandLine(std::span<char* const> words, Syntax& common,
                                             CommandList& commands, bool& json);

}  // namespace reach::cli

#endif  // CLIENT_CLI_COMMAND_LINE_H_
