#ifndef CLIENT_CLI_ARGUMENTS_H_
#define CLIENT_CLI_ARGUMENTS_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/graph_layout.h"
#include "reach/client.h"

namespace reach::cli {

inline constexpr int kWrongUsage = 2;

struct Arguments;
using Command = absl::Status(const Arguments&);

// What the command line says. Each command reads the fields that arguments.cc declares for it.
struct Arguments {
  Command* command = nullptr;
  ClientOptions client;
  bool json = false;

  std::string graph;
  GraphOptions graph_options;
  std::string from;
  std::string to;
  std::vector<std::string> vertices;
  std::string file;
  BatchOptions batch;
  bool atomic = false;
  GraphFileOptions graph_file;  // Its encoding is that of operations files too.
  bool dry_run = false;
  bool allow_empty = false;

  std::optional<std::string> start;
  ReadOptions read;
  bool shortest = false;
  bool unreachable = false;
  std::string export_format = "tsv";
  WatchOptions watch;
  std::optional<uint64_t> until;
  double interval = 1;

  std::string edges_file;
  std::vector<std::string> algorithms;
  double time_limit = 5;
  std::string svg_file;
};

// Returns an exit code instead if it has printed help or an error.
std::variant<Arguments, int> ParseArguments(int argc, const char* const* argv);

}  // namespace reach::cli

#endif  // CLIENT_CLI_ARGUMENTS_H_
