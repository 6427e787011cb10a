#ifndef CLIENT_CLI_PARSERS_H_
#define CLIENT_CLI_PARSERS_H_

#include "client/cli/arguments.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"

namespace reach::cli {

// The parsers of a command's files, as its flags set them up.
inline FileParser GraphParser(const Arguments& arguments) {
  return GraphFileParser(arguments.graph_file, PrintNote);
}
inline FileParser OperationsParser(const Arguments& arguments) {
  return OperationsFileParser(arguments.graph_file.encoding);
}

}  // namespace reach::cli

#endif  // CLIENT_CLI_PARSERS_H_
