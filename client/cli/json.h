#ifndef CLIENT_CLI_JSON_H_
#define CLIENT_CLI_JSON_H_

#include <string>

#include "client/cli/output.h"
#include "client/ui/json.h"

namespace reach::cli {

using ui::ToJson;
using ui::ToJsonArray;

// Prints the result of a command that has none for people, but a note.
inline void Report(bool json, const google::protobuf::Message& result, const std::string& note) {
  if (json) {
    PrintResult(ToJson(result) + "\n");
  } else {
    PrintNote(note);
  }
}

}  // namespace reach::cli

#endif  // CLIENT_CLI_JSON_H_
