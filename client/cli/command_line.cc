// CLI11 checks the options and writes the help. It never sees a positional word, since it would
// take "[a,b]" for a list, "++" for the end of a command, and "--" for more than it is. It is given
// each word's number instead.

#include "client/cli/command_line.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

constexpr int kWrongUsage = 2;

// "-" is standard input, and "-5" may be a name.
bool LooksLikeOption(const std::string& word) {
  return word.size() > 1 && word[0] == '-' &&
         std::isdigit(static_cast<unsigned char>(word[1])) == 0;
}

// A part of a CONNINFO that has lost its quotes may hold one.
std::string WithoutPassword(const std::string& word) {
  return word.starts_with("password=") ? "password=..." : word;
}

void StoreValue(Parameter& parameter, const std::string& value) {
  parameter.given = true;
  const absl::Status status = parameter.store(value);
  if (!status.ok()) throw CLI::ValidationError(parameter.name, MessageOf(status));
}

class CommandLine {
 public:
  CommandLine(Syntax& common, CommandList& commands, bool& json)
      : common_(common), commands_(commands) {
    app_.set_version_flag("--version", "reach " REACH_VERSION);
    Declare(common, app_);
    app_.fallthrough()->require_subcommand(0, 1);
    app_.footer(
        "Example:\n  reach path @deps.dot zlib\n  reach load net links.csv --source uplink\n"
        "  reach query net rack1\n\nreach COMMAND --help tells more.");
    for (CommandList::Entry& entry : commands.entries()) {
      const size_t space = entry.name.find(' ');
      CLI::App* sub = space == std::string::npos
                          ? app_.add_subcommand(entry.name, entry.summary)->group(entry.group)
                          : app_.get_subcommand(entry.name.substr(0, space))
                                ->add_subcommand(entry.name.substr(space + 1), entry.summary)
                                ->group("Commands");
      sub->footer("Example:\n  " + entry.example);
      sub->add_flag("--json", json, "Print JSON");
      Declare(entry.syntax, *sub);
    }
  }

  std::variant<Command*, int> Parse(std::span<char* const> words) {
    try {
      Sort(words);
      app_.parse(ForCli11());
      if (!has_command()) {
        fmt::print(stderr, "{}", app_.help());
        return kWrongUsage;
      }
      const absl::Status status = chosen_->syntax.CheckRules();
      if (!status.ok()) throw CLI::ValidationError(MessageOf(status));
      return chosen_->command.get();
    } catch (const CLI::Success& success) {
      return app_.exit(success);
    } catch (const CLI::ParseError& error) {
      PrintError(fmt::format("{}; see reach {}--help", error.what(),
                             chosen_ == nullptr ? "" : chosen_->name + " "));
      return kWrongUsage;
    }
  }

 private:
  struct Word {
    std::string text;
    const Parameter* follows;  // An option that takes many values, and stands right before it.
  };

  void Declare(Syntax& syntax, CLI::App& app) {
    for (Parameter& parameter : syntax.parameters()) {
      CLI::Option* option =
          parameter.is_flag ? DeclareFlag(parameter, app) : DeclareValue(parameter, app);
      option->required(parameter.required);
      if (!parameter.group.empty()) option->group(parameter.group);
      if (!parameter.environment.empty()) option->envname(parameter.environment);
    }
  }

  static CLI::Option* DeclareFlag(Parameter& flag, CLI::App& app) {
    const auto store = [&flag](int64_t count) {
      if (count > 0) StoreValue(flag, "");
    };
    return app.add_flag_function(flag.name, store, flag.help);
  }

  CLI::Option* DeclareValue(Parameter& parameter, CLI::App& app) {
    const CLI::callback_t store = [this, &parameter](const CLI::results_t& values) {
      for (const std::string& value : values)
        StoreValue(parameter,
                   parameter.is_positional() ? words_.at(std::stoul(value)).text : value);
      return true;
    };
    CLI::Option* option = app.add_option(parameter.name, store, parameter.help);
    option->type_name(parameter.value_name);
    if (parameter.repeats)
      option->expected(1, -1)->take_all()->allow_extra_args(parameter.is_positional());
    if (!parameter.choices.empty()) option->check(CLI::IsMember(parameter.choices));
    return option;
  }

  const Parameter* FindOption(const std::string& name) const {
    for (Syntax* syntax : {chosen_ == nullptr ? &common_ : &chosen_->syntax, &common_}) {
      const auto found = std::ranges::find(syntax->parameters(), name, &Parameter::name);
      if (found != syntax->parameters().end()) return &*found;
    }
    return nullptr;
  }

  // Into the command's name, the options with their values, and the positional words.
  void Sort(std::span<char* const> words) {
    bool options_ended = false;
    const Parameter* last = nullptr;
    for (size_t i = 0; i < words.size(); ++i) {
      const std::string word = words[i];
      if (!options_ended && word == "--") {
        options_ended = true;
      } else if (!options_ended && LooksLikeOption(word)) {
        last = TakeOption(words, i);
      } else if (!has_command()) {
        Choose(word);
      } else {
        words_.push_back({word, last != nullptr && last->repeats ? last : nullptr});
      }
    }
  }

  // Takes word `i`, and moves on if the next is its value. Null for one that CLI11 answers itself.
  const Parameter* TakeOption(std::span<char* const> words, size_t& i) {
    const std::string word = words[i];
    const size_t equals = word.find('=');
    const Parameter* option = FindOption(word.substr(0, equals));
    const bool takes_value = option != nullptr && !option->is_flag;
    if (takes_value && equals == std::string::npos && i + 1 == words.size())
      throw CLI::ValidationError(word + " needs a value");
    options_.push_back(takes_value ? option->name : word);
    if (takes_value)
      options_.emplace_back(equals == word.npos ? words[++i] : word.substr(equals + 1));
    if (option == nullptr) RefuseUnlessKnown(word.substr(0, equals));
    return option;
  }

  void RefuseUnlessKnown(const std::string& option) const {
    if (option == "-h" || option == "--help" || option == "--version" || option == "--json") return;
    throw CLI::ValidationError(fmt::format(
        "{} is not an option{}", Quoted(option),
        chosen_ == nullptr || option.starts_with("--") ? "" : "; put -- before such a name"));
  }

  bool has_command() const { return chosen_ != nullptr && chosen_->command != nullptr; }

  // A command, a family, or a command of the family that has been chosen.
  void Choose(const std::string& word) {
    const std::string name = chosen_ == nullptr ? word : chosen_->name + " " + word;
    const auto found = std::ranges::find(commands_.entries(), name, &CommandList::Entry::name);
    if (found == commands_.entries().end() || word.find(' ') != std::string::npos)
      throw CLI::ValidationError(Quoted(name) + " is not a command");
    chosen_ = &*found;
    options_.push_back(word);
  }

  // In the order in which CLI11 takes them. Words that the command has no room for are further
  // values of the option before them, as in "--source a b".
  std::vector<std::string> ForCli11() {
    size_t room = 0;
    for (const Parameter& parameter :
         (chosen_ == nullptr ? common_ : chosen_->syntax).parameters()) {
      if (parameter.is_positional()) room += parameter.repeats ? words_.size() : 1;
    }
    std::vector<std::string> further;
    for (size_t i = words_.size(); i-- > 0 && words_.size() > room;) {
      if (words_[i].follows == nullptr) continue;
      further.insert(further.begin(), {words_[i].follows->name, words_[i].text});
      words_.erase(words_.begin() + static_cast<ptrdiff_t>(i));
    }
    const bool wants_help =
        std::ranges::count(options_, "--help") + std::ranges::count(options_, "-h") > 0;
    if (words_.size() > room && !wants_help)
      throw CLI::ValidationError(Quoted(WithoutPassword(words_[room].text)) +
                                 " is one argument too many");
    std::vector<std::string> all = options_;
    all.insert(all.end(), further.begin(), further.end());
    for (size_t i = 0; i < words_.size(); ++i) all.push_back(std::to_string(i));
    return {all.rbegin(), all.rend()};
  }

  CLI::App app_{"The client of reachd, which knows what is reachable in changing graphs.", "reach"};
  Syntax& common_;
  CommandList& commands_;
  CommandList::Entry* chosen_ = nullptr;
  std::vector<std::string> options_;
  std::vector<Word> words_;
};

}  // namespace

std::variant<Command*, int> ParseCommandLine(std::span<char* const> words, Syntax& common,
                                             CommandList& commands, bool& json) {
  return CommandLine(common, commands, json).Parse(words);
}

}  // namespace reach::cli
