#include "server/daemon/settings.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "reach/errors.h"
#include "reach/text.h"
#include "server/runtime/core_pool.h"

namespace reachd {
namespace {

constexpr int kWrongUsage = 2;

constexpr const char* kFooter = R"(
Each flag can also be set in the environment (--log-level is REACHD_LOG_LEVEL) or in
the file of --config (log-level = "debug"). A flag beats the environment, which beats the file.

Example:
  reachd --listen 127.0.0.1:7411 --cores 2-5 --log-format json)";

Address ParseAddress(const std::string& flag, const std::string& text) {
  const size_t colon = text.rfind(':');
  Address address{.host = text.substr(0, colon)};
  if (colon == std::string::npos || address.host.empty() ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    throw CLI::ValidationError(flag,
                               reach::Quoted(text) + " is not HOST:PORT, like 127.0.0.1:7411");
  }
  // The name has two addresses, and gRPC would be content with one if the other's port is taken.
  if (address.host == "localhost") address.host = "127.0.0.1";
  return address;
}

// CLI11 would let the file beat the environment, so variables are passed as flags that come first.
std::vector<std::string> FlagsFromEnvironment(const CLI::App& app) {
  std::vector<std::string> flags;
  for (const CLI::Option* option : app.get_options()) {
    const std::string& name = option->get_lnames().front();
    std::string variable = "REACHD_" + absl::AsciiStrToUpper(name);
    std::ranges::replace(variable, '-', '_');
    const char* value = std::getenv(variable.c_str());
    if (value != nullptr && *value != '\0' && name != "help" && name != "version") {
      flags.push_back(fmt::format("--{}={}", name, value));
    }
  }
  return flags;
}

}  // namespace

std::variant<Settings, int> ReadSettings(int argc, const char* const* argv) {
  Settings settings;
  std::string listen = "127.0.0.1:7411";
  std::string metrics_listen = "127.0.0.1:7412";
  std::string cores;

  CLI::App app("Holds changing directed graphs and knows what their sources reach.", "reachd");
  app.footer(kFooter);
  app.option_defaults()->always_capture_default()->take_last();
  app.set_version_flag("--version", "reachd " REACH_VERSION);
  app.set_config("--config", "", "Read settings from this TOML file")->type_name("FILE");
  app.allow_config_extras(CLI::config_extras_mode::error);
  app.add_option("--listen", listen, "Where to serve gRPC")->type_name("HOST:PORT");
  app.add_option("--metrics-listen", metrics_listen, "Where to serve /metrics, or \"off\"")
      ->type_name("HOST:PORT");
  app.add_flag("--in-memory", settings.in_memory, "Keep graphs only while the server runs");
  app.add_option("--cores", cores, "Pin writer threads to these cores only, like 0,2-5")
      ->type_name("LIST");
  app.add_option("--history-bytes", settings.limits.history_bytes,
                 "Changes kept for watchers, for each graph")
      ->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("SIZE");
  app.add_option("--log-format", settings.log_format, "How to log to standard error")
      ->check(CLI::IsMember({"text", "json"}));
  app.add_option("--log-level", settings.log_level, "What to log")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));

  try {
    std::vector<std::string> arguments = FlagsFromEnvironment(app);
    arguments.insert(arguments.end(), argv + 1, argv + argc);
    std::ranges::reverse(arguments);  // The order in which CLI11 takes them.
    app.parse(arguments);

    settings.listen = ParseAddress("--listen", listen);
    settings.serve_metrics = metrics_listen != "off";
    if (settings.serve_metrics) {
      settings.metrics_listen = ParseAddress("--metrics-listen", metrics_listen);
    }
    const auto usable = UsableCores(cores);
    if (!usable.ok()) throw CLI::ValidationError("--cores", reach::MessageOf(usable.status()));
    settings.cores = *usable;
  } catch (const CLI::Success& success) {
    return app.exit(success);
  } catch (const CLI::ParseError& error) {
    fmt::print(stderr, "reachd: {}; see reachd --help\n", error.what());
    return kWrongUsage;
  }
  return settings;
}

}  // namespace reachd
