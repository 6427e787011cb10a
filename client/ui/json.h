#ifndef CLIENT_UI_JSON_H_
#define CLIENT_UI_JSON_H_

#include <google/protobuf/message.h>

#include <string>

namespace reach::ui {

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

}  // namespace reach::ui

#endif  // CLIENT_UI_JSON_H_
