#ifndef CLIENT_CLI_SYNTAX_H_
#define CLIENT_CLI_SYNTAX_H_

#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace reach::cli {

// One thing that may be said on a command line.
struct Parameter {
  using Suggestions = std::function<std::vector<std::string>()>;
  using Store = std::function<absl::Status(const std::string&)>;

  bool is_positional() const { return !name.starts_with('-'); }

  Parameter& Required();
  Parameter& OneOf(std::vector<std::string> values);
  // For completion, which alone calls `values`. Others are taken too.
  Parameter& Suggest(Suggestions values);
  Parameter& OrFrom(std::string variable);

  std::string name;  // Like "GRAPH" or "--from".
  std::string value_name;
  std::string help;
  std::string group;  // Its heading in the help, if not the usual one.
  Store store;        // Gets each value exactly as it was typed; nothing for a flag.
  bool is_flag = false;
  bool repeats = false;
  bool required = false;
  std::vector<std::string> choices;
  Suggestions suggestions;
  std::string environment;
  bool given = false;
};

// What a command takes, and where that goes. The variables must outlive it.
class Syntax {
 public:
  // Positional. A single one is required, and a list comes last.
  Parameter& Word(std::string name, std::string& value, std::string help);
  Parameter& Words(std::string name, std::vector<std::string>& values, std::string help);

  Parameter& Flag(std::string name, bool& value, std::string help);
  Parameter& Flag(std::string name, std::function<void()> action, std::string help);

  Parameter& Option(std::string name, std::string value_name, Parameter::Store store,
                    std::string help);
  Parameter& Option(std::string name, std::string value_name, std::string& value, std::string help);
  Parameter& Option(std::string name, std::string value_name, std::optional<std::string>& value,
                    std::string help);
  Parameter& Option(std::string name, std::string value_name, std::vector<std::string>& values,
                    std::string help);
  Parameter& Option(std::string name, std::string value_name, std::optional<uint64_t>& number,
                    std::string help);
  Parameter& Seconds(std::string name, std::chrono::milliseconds& time, double least, double most,
                     std::string help);

  // For the parameters that follow.
  void Group(std::string heading) { group_ = std::move(heading); }

  // `rule` runs once all is stored. Its error is wrong usage.
  void Check(std::function<absl::Status()> rule) { rules_.push_back(std::move(rule)); }

  std::deque<Parameter>& parameters() { return parameters_; }
  absl::Status CheckRules() const;

 private:
  std::deque<Parameter> parameters_;
  std::vector<std::function<absl::Status()>> rules_;
  std::string group_;
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_SYNTAX_H_
