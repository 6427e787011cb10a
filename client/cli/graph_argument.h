#ifndef CLIENT_CLI_GRAPH_ARGUMENT_H_
#define CLIENT_CLI_GRAPH_ARGUMENT_H_

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/cli/commands.h"
#include "client/formats/graph_file.h"
#include "server/embedded/embedded.h"

namespace reach::cli {

// A graph that can be asked, wherever it is.
struct OpenGraph {
  Client client;
  std::string name;

  // For a command that takes a filter only with a @FILE: the filter, and a view that has it. Both
  // are empty if there is none.
  KindFilter filter;
  std::string view;
};

// The GRAPH of a command that only reads: the name of a graph on the server, or a @FILE.
class GraphArgument {
 public:
  struct Sharing {
    bool format = false;      // The command has a --format of its own.
    bool operations = false;  // --encoding and --undirected go with its operations file too.
  };
  enum Need : uint8_t { kEdgesAlone, kAnyGraph, kSources };
  static Need NeedOf(const std::optional<std::string>& start) {
    return start ? kAnyGraph : kSources;
  }

  // The first is for the word, and the second for the flags of a file, after the command's own.
  Parameter& Declare(Syntax& syntax);
  void DeclareFileFlags(Syntax& syntax, Sharing sharing);
  void DeclareFileFlags(Syntax& syntax) { DeclareFileFlags(syntax, Sharing()); }

  // Declares --view, which goes with no file, nor with the command's --from or --to.
  void DeclareView(Syntax& syntax, std::string& view);

  // Declares --only and --without for any graph, before the flags of a file.
  void DeclareFilter(Syntax& syntax, ReadOptions& read);

  // With a @FILE, Open() replaces each of these by the name of the vertex that it means.
  void Interprets(std::string& vertex) {
    arguments_.emplace_back([&vertex] { return std::span(&vertex, 1); });
  }
  void Interprets(std::optional<std::string>& vertex) {
    arguments_.emplace_back(
        [&vertex] { return vertex ? std::span(&*vertex, 1) : std::span<std::string>(); });
  }
  void Interprets(std::vector<std::string>& vertices) {
    arguments_.emplace_back([&vertices] { return std::span(vertices); });
  }

  // Loads a file into a service within this process, which lasts as long as this argument.
  absl::StatusOr<OpenGraph> Open(const Context& context, Need need);

  // " at revision 5", or nothing for a file.
  std::string At(uint64_t revision) const {
    return is_file() ? "" : " at revision " + std::to_string(revision);
  }

  const std::string& word() const { return word_; }
  bool is_file() const { return word_.starts_with('@'); }
  bool reads_standard_input() const { return word_ == "@-"; }
  GraphFileOptions& reading() { return reading_; }

 private:
  absl::StatusOr<OpenGraph> OpenFile(const Context& context, Need need);
  absl::StatusOr<std::vector<std::string>> ChooseSources(const GraphFileFacts& facts, Need need);

  std::string word_;
  GraphOptions options_;
  std::vector<std::function<std::span<std::string>()>> arguments_;
  GraphFileOptions reading_;
  ReadOptions* filtered_ = nullptr;
  KindFilter file_filter_;  // Without that.
  std::unique_ptr<reachd::embedded::Service> service_;
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_GRAPH_ARGUMENT_H_
