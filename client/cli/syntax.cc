#include "client/cli/syntax.h"

#include <utility>

#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "base/seconds.h"
#include "base/text.h"
#include "reach/vertex.h"

namespace reach::cli {
namespace {

template <typename T>
Parameter::Store AssignTo(T& variable) {
  return [&variable](const std::string& text) {
    variable = text;
    return absl::OkStatus();
  };
}

}  // namespace

Parameter& Parameter::Required() {
  required = true;
  return *this;
}

Parameter& Parameter::OneOf(std::vector<std::string> values) {
  choices = values;
  return Suggest([offered = std::move(values)] { return offered; });
}

Parameter& Parameter::Suggest(Suggestions values) {
  suggestions = std::move(values);
  return *this;
}

Parameter& Parameter::OrFrom(std::string variable) {
  environment = std::move(variable);
  return *this;
}

Parameter& Syntax::Word(std::string name, std::string& value, std::string help) {
  return Option(std::move(name), "", value, std::move(help)).Required();
}

Parameter& Syntax::Words(std::string name, std::vector<std::string>& values, std::string help) {
  return Option(std::move(name), "", values, std::move(help));
}

Parameter& Syntax::Flag(std::string name, bool& value, std::string help) {
  return Flag(
      std::move(name), [&value] { value = true; }, std::move(help));
}

Parameter& Syntax::Flag(std::string name, std::function<void()> action, std::string help) {
  const auto store = [action = std::move(action)](const std::string&) {
    action();
    return absl::OkStatus();
  };
  Parameter& flag = Option(std::move(name), "", store, std::move(help));
  flag.is_flag = true;
  return flag;
}

Parameter& Syntax::Option(std::string name, std::string value_name, Parameter::Store store,
                          std::string help) {
  return parameters_.emplace_back(Parameter{.name = std::move(name),
                                            .value_name = std::move(value_name),
                                            .help = std::move(help),
                                            .group = group_,
                                            .store = std::move(store)});
}

Parameter& Syntax::Option(std::string name, std::string value_name, std::string& value,
                          std::string help) {
  return Option(std::move(name), std::move(value_name), AssignTo(value), std::move(help));
}

Parameter& Syntax::Option(std::string name, std::string value_name,
                          std::optional<std::string>& value, std::string help) {
  return Option(std::move(name), std::move(value_name), AssignTo(value), std::move(help));
}

Parameter& Syntax::Option(std::string name, std::string value_name,
                          std::vector<std::string>& values, std::string help) {
  const auto store = [&values](const std::string& text) {
    values.push_back(text);
    return absl::OkStatus();
  };
  Parameter& option = Option(std::move(name), std::move(value_name), store, std::move(help));
  option.repeats = true;
  return option;
}

Parameter& Syntax::Option(std::string name, std::string value_name, std::optional<uint64_t>& number,
                          std::string help) {
  const char* kind = value_name == "REVISION" ? "a revision" : "a whole number";
  const auto store = [&number, kind](const std::string& text) {
    number = ParseCanonicalDecimal(text);
    return number ? absl::OkStatus() : InvalidArgument("{} is not {}", Quoted(text), kind);
  };
  return Option(std::move(name), std::move(value_name), store, std::move(help));
}

Parameter& Syntax::Seconds(std::string name, std::chrono::milliseconds& time, double least,
                           double most, std::string help) {
  const auto store = [&time, least, most](const std::string& text) {
    ASSIGN_OR_RETURN(time, ParseSeconds(text, least, most));
    return absl::OkStatus();
  };
  return Option(std::move(name), "SECONDS", store, std::move(help));
}

absl::Status Syntax::CheckRules() const {
  for (const auto& rule : rules_) RETURN_IF_ERROR(rule());
  return absl::OkStatus();
}

}  // namespace reach::cli
