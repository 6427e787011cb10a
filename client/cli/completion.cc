#include "client/cli/completion.h"

#include <algorithm>
#include <cstdlib>
#include <vector>

namespace reach::cli {
namespace {

class Completer {
 public:
  Completer(Syntax& common, CommandList& commands, Context& context)
      : common_(common), commands_(commands), context_(context) {
    for (const Parameter& option : common.parameters()) {
      if (const char* value = std::getenv(option.environment.c_str()))
        option.store(value).IgnoreError();
    }
  }

  // Takes a word that is already there.
  void Pass(const std::string& word) {
    if (const Parameter* option = std::exchange(awaited_, nullptr)) {
      option->store(word).IgnoreError();
    } else if (word.starts_with("--")) {
      const size_t equals = word.find('=');
      option = FindOption(word.substr(0, equals));
      if (option != nullptr && option->is_flag) option->store("").IgnoreError();
      if (option != nullptr && !option->is_flag) awaited_ = option;
      if (awaited_ != nullptr && equals != std::string::npos)
        std::exchange(awaited_, nullptr)->store(word.substr(equals + 1)).IgnoreError();
    } else if (has_command()) {
      positionals_.push_back(word);
    } else {
      const auto found = std::ranges::find(commands_.entries(), Family() + word, &Entry::name);
      if (found != commands_.entries().end()) chosen_ = &*found;
    }
  }

  std::string Complete(const std::string& typed) {
    if (const size_t equals = typed.find('=');
        typed.starts_with("--") && equals != std::string::npos) {
      Pass(typed.substr(0, equals));
      lead_ = typed.substr(0, equals + 1);
    }
    typed_ = typed.substr(lead_.size());
    if (awaited_ != nullptr) {
      if (awaited_->suggestions) {
        for (const std::string& choice : awaited_->suggestions()) Offer(choice, "");
      }
      if (awaited_->name == "--view") OfferViews();
    } else if (typed.starts_with('-')) {
      OfferOptions();
    } else if (!has_command()) {
      OfferCommands();
    } else if (NextPositional() == "GRAPH") {
      for (const v1::Graph& graph : Server().ListGraphs().value_or(std::vector<v1::Graph>()))
        Offer(graph.name(), "graph");
    } else if (chosen_->name == "view drop") {
      OfferViews();
    }
    return offers_;
  }

 private:
  using Entry = CommandList::Entry;

  bool has_command() const { return chosen_ != nullptr && chosen_->command != nullptr; }
  std::string Family() const { return chosen_ == nullptr ? "" : chosen_->name + " "; }

  std::vector<const Parameter*> Parameters() const {
    std::vector<const Parameter*> all;
    for (Syntax* syntax : {chosen_ == nullptr ? nullptr : &chosen_->syntax, &common_}) {
      if (syntax == nullptr) continue;
      for (const Parameter& parameter : syntax->parameters()) all.push_back(&parameter);
    }
    return all;
  }

  const Parameter* FindOption(const std::string& name) const {
    const std::vector<const Parameter*> all = Parameters();
    const auto found = std::ranges::find(all, name, &Parameter::name);
    return found == all.end() ? nullptr : *found;
  }

  std::string NextPositional() const {
    size_t passed = positionals_.size();
    for (const Parameter* parameter : Parameters()) {
      if (parameter->is_positional() && passed-- == 0) return parameter->name;
    }
    return "";
  }

  Client Server() const {
    context_.client.timeout = std::chrono::seconds(1);
    context_.client.retry_for = {};
    return Client(context_.client);
  }

  void Offer(const std::string& word, std::string description) {
    std::ranges::replace(description, '\n', ' ');
    // A shell must never be handed more than a plain word, whatever a server says.
    const bool is_plain = std::ranges::all_of(word, [](unsigned char c) {
      return std::isalnum(c) != 0 ||
             std::string_view("._-:/").find(static_cast<char>(c)) != std::string_view::npos;
    });
    if (is_plain && word.starts_with(typed_)) offers_ += lead_ + word + '\t' + description + '\n';
  }

  void OfferCommands() {
    const std::string family = Family();
    for (const Entry& entry : commands_.entries()) {
      if (entry.name.starts_with(family)) Offer(entry.name.substr(family.size()), entry.summary);
    }
  }

  void OfferOptions() {
    for (const Parameter* option : Parameters()) {
      if (!option->is_positional()) Offer(option->name, option->help);
    }
    if (has_command()) Offer("--json", "Print JSON");
    Offer("--help", "Tell more");
  }

  void OfferViews() {
    if (positionals_.empty()) return;
    const auto listed = Server().ListViews(positionals_[0]).value_or(v1::ListViewsResponse());
    for (const v1::View& view : listed.views()) Offer(view.name(), "view");
  }

  Syntax& common_;
  CommandList& commands_;
  Context& context_;
  Entry* chosen_ = nullptr;
  const Parameter* awaited_ = nullptr;  // An option whose value comes next.
  std::vector<std::string> positionals_;
  std::string lead_;  // Like "--view=", in front of what is typed.
  std::string typed_;
  std::string offers_;
};

}  // namespace

std::string Complete(std::span<char* const> words, Syntax& common, CommandList& commands,
                     Context& context) {
  Completer completer(common, commands, context);
  for (size_t i = 0; i + 1 < words.size(); ++i) completer.Pass(words[i]);
  return completer.Complete(words.empty() ? "" : words.back());
}

}  // namespace reach::cli
