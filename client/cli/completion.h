#ifndef CLIENT_CLI_COMPLETION_H_
#define CLIENT_CLI_COMPLETION_H_

#include <span>
#include <string>

#include "client/cli/commands.h"

namespace reach::cli {

// For the shells' scripts. `words` follow the program's name, and the last is being typed. Returns
// a line "WORD<TAB>DESCRIPTION" for each that it could become; none where a file's name would do.
// `common` must store into `context`.
std::string Complete(std::span<char* const> words, Syntax& common, CommandList& commands,
                     Context& context);

}  // namespace reach::cli

#endif  // CLIENT_CLI_COMPLETION_H_
