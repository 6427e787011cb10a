#ifndef CLIENT_CLI_JSON_H_
#define CLIENT_CLI_JSON_H_

#include <google/protobuf/message.h>

#include <string>

namespace reach::cli {

// One line of JSON with the field names of the proto file. Unlike Protobuf's own mapping, it writes
// 64-bit numbers as numbers, and zeros too. Only absent optional fields are left out.
std::string ToJson(const google::protobuf::Message& message);

}  // namespace reach::cli

#endif  // CLIENT_CLI_JSON_H_
