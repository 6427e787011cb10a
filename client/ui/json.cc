#include "client/ui/json.h"

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>

#include <vector>

#include "base/text.h"

namespace reach::ui {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// `index` counts for a repeated field only. Covers the types that reach.proto uses.
std::string Value(const Message& m, const FieldDescriptor* field, int index) {
  const auto& r = *m.GetReflection();
  const bool many = field->is_repeated();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return ToJson(many ? r.GetRepeatedMessage(m, field, index) : r.GetMessage(m, field));
    case FieldDescriptor::CPPTYPE_STRING:
      return JsonQuoted(many ? r.GetRepeatedString(m, field, index) : r.GetString(m, field));
    case FieldDescriptor::CPPTYPE_BOOL:
      return fmt::to_string(many ? r.GetRepeatedBool(m, field, index) : r.GetBool(m, field));
    case FieldDescriptor::CPPTYPE_UINT32:
      return fmt::to_string(many ? r.GetRepeatedUInt32(m, field, index) : r.GetUInt32(m, field));
    case FieldDescriptor::CPPTYPE_UINT64:
      return fmt::to_string(many ? r.GetRepeatedUInt64(m, field, index) : r.GetUInt64(m, field));
    default:
      return "null";
  }
}

std::string Array(const Message& message, const FieldDescriptor* field) {
  std::vector<std::string> values(message.GetReflection()->FieldSize(message, field));
  for (size_t i = 0; i < values.size(); ++i) values[i] = Value(message, field, static_cast<int>(i));
  return fmt::format("[{}]", fmt::join(values, ","));
}

}  // namespace

std::string ToJson(const Message& message) {
  std::vector<std::string> members;
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (field->has_presence() && !message.GetReflection()->HasField(message, field)) continue;
    members.push_back(
        fmt::format("\"{}\":{}", field->name(),
                    field->is_repeated() ? Array(message, field) : Value(message, field, 0)));
  }
  return fmt::format("{{{}}}", fmt::join(members, ","));
}

}  // namespace reach::ui
