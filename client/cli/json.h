#ifndef CLIENT_CLI_JSON_H_
#define CLIENT_CLI_JSON_H_

#include <google/protobuf/message.h>

#include <string>

namespace reach::cli {

// One line of JSON with the field names of the proto file. Unlike Protobuf's own mapping, it writes
// 64-bit numbers as numbers, and zeros too. Only absent optional fields are left out.
std::string ToJson(const google::protobuf::Message& message);

template <typename Messages>
std::string ToJsonArray(const Messages& messages) {
  std::string text = "[";
  for (const auto& message : messages)
    text.append(text.size() > 1 ? "," : "").append(ToJson(message));
  return text + "]";
}

// Prints the result of a command that has none for people, but a note.
void Report(bool json, const google::protobuf::Message& result, const std::string& note);

}  // namespace reach::cli

#endif  // CLIENT_CLI_JSON_H_
