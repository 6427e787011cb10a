#include "server/daemon/settings.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/seconds.h"
#include "base/text.h"
#include "server/daemon/cluster_settings.h"
#include "server/daemon/config_file.h"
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
  const absl::StatusOr<Address> address = Address::Parse(text);
  if (!address.ok()) throw CLI::ValidationError(flag, reach::MessageOf(address.status()));
  return *address;
}

std::string DefaultDataFolder() {
  const char* state = std::getenv("XDG_STATE_HOME");
  if (state != nullptr && *state == '/') return fmt::format("{}/reachd", state);
  const char* home = std::getenv("HOME");
  if (home != nullptr && *home != '\0') return fmt::format("{}/.local/state/reachd", home);
  throw CLI::ValidationError("--data-dir", "needed, since neither XDG_STATE_HOME nor HOME is set");
}

// Hands CLI11 the file of --config, with one value for each flag.
class TomlConfig final : public CLI::ConfigBase {
 public:
  explicit TomlConfig(const CLI::App& app) : app_(app) {}

  std::vector<CLI::ConfigItem> from_config(std::istream& file) const override {
    const auto entries = ReadConfig(file);
    if (!entries.ok()) throw CLI::ValidationError("--config", reach::MessageOf(entries.status()));
    std::vector<CLI::ConfigItem> settings;
    for (const ConfigEntry& entry : *entries) {
      // Of a key that stands twice in a row the later value counts, or both if it is a list.
      const bool repeats = !settings.empty() && settings.back().name == entry.key;
      if (!repeats) settings.push_back({.name = entry.key, .inputs = {""}});
      std::string& value = settings.back().inputs[0];
      value = repeats && entry.key == "nats" ? fmt::format("{},{}", value, ValueOf(entry))
                                             : ValueOf(entry);
    }
    return settings;
  }

 private:
  std::string ValueOf(const ConfigEntry& entry) const {
    const CLI::Option* flag = app_.get_option_no_throw("--" + entry.key);
    if (flag == nullptr) {
      throw CLI::ValidationError(
          "--config",
          fmt::format("unknown key {}; keys are spelled like the flags", reach::Quoted(entry.key)));
    }
    const std::string type = flag->get_type_name();
    if (entry.values.size() > 1 && type != "LIST" && type != "URLS")
      throw CLI::ValidationError("--config", entry.key + " takes one value, not a list");
    const bool is_numeric = type == "N" || type == "SIZE" || type == "SECONDS" || type == "LIST";
    return absl::StrJoin(entry.values, ",", [is_numeric](std::string* out, const auto& value) {
      *out += is_numeric && !value.number.empty() ? value.number : value.text;
    });
  }

  const CLI::App& app_;
};

// Declares the flags, and turns what they say into Settings.
class Flags {
 public:
  Flags() {
    app_.footer(kFooter);
    app_.option_defaults()->always_capture_default()->take_last();
    app_.set_version_flag("--version", "reachd " REACH_VERSION);
    app_.set_config("--config", "", "Read settings from this TOML file")->type_name("FILE");
    app_.config_formatter(std::make_shared<TomlConfig>(app_));
    DeclareBasics();
    DeclareStorage();
    DeclareCluster();
    DeclareAccess();
    DeclareLimits();
  }

  const CLI::App& app() const { return app_; }

  // Throws CLI::ParseError.
  Settings Parse(int argc, const char* const* argv) {
    std::vector<std::string> arguments = FromEnvironment();
    arguments.insert(arguments.end(), argv + 1, argv + argc);
    std::ranges::reverse(arguments);  // The order in which CLI11 takes them.
    app_.parse(arguments);

    s_.listen = ParseAddress("--listen", listen_);
    s_.serve_metrics = metrics_listen_ != "off";
    if (s_.serve_metrics) s_.metrics_listen = ParseAddress("--metrics-listen", metrics_listen_);
    const auto usable = UsableCores(cores_);
    if (!usable.ok()) throw CLI::ValidationError("--cores", reach::MessageOf(usable.status()));
    s_.cores = *usable;
    FinishStorage();
    FinishCluster();
    CheckExposure();
    return s_;
  }

 private:
  void DeclareBasics() {
    Add("--listen", listen_, "HOST:PORT", "Where to serve gRPC");
    Add("--metrics-listen", metrics_listen_, "HOST:PORT", "Where to serve /metrics, or \"off\"");
    Add("--cores", cores_, "LIST", "Pin writer threads to these cores only, like 0,2-5");
    Add("--log-format", s_.log_format, "", "How to log to standard error")
        ->check(CLI::IsMember({"text", "json"}));
    Add("--log-level", s_.log_level, "", "What to log")
        ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  }

  void DeclareStorage() {
    app_.option_defaults()->group("Storage");
    Add("--data-dir", s_.disk.folder, "DIR",
        "Where graphs are kept; $XDG_STATE_HOME/reachd by default");
    app_.add_flag("--in-memory", s_.in_memory, "Keep graphs only while the server runs");
    Add("--sync", sync_, "", "periodic is faster, but a power cut may lose the last second")
        ->check(CLI::IsMember({"always", "periodic"}));
    Add("--snapshot-after", s_.limits.snapshot_after, "N",
        "Operations between snapshots, at least");
    app_.add_flag("--salvage", s_.disk.salvage,
                  "Start despite a damaged log, giving up what follows the damage");
  }

  void DeclareCluster() {
    app_.option_defaults()->group("Cluster");
    NatsOptions& nats = cluster_.nats;
    CLI::Option* urls =
        Add("--nats", nats_urls_, "URLS", "Keep graphs in JetStream; separated by commas");
    CLI::Option* certificate =
        Add("--nats-cert", nats.certificate, "FILE", "A client certificate for NATS");
    certificate->needs(Add("--nats-key", nats.key, "FILE", "Its key")->needs(certificate));
    for (CLI::Option* option : {
             certificate,
             Add("--nats-ca", nats.ca, "FILE", "Use TLS to NATS, and trust this CA"),
             Add("--nats-creds", nats.credentials, "FILE", "A NATS credentials file"),
             Add("--nats-password-file", nats.password, "FILE", "Holds USER:PASSWORD, or a token"),
             Add("--nats-replicas", nats.replicas, "N", "Copies of each new stream")
                 ->check(CLI::Range(1, 5).description("")),
             AddSize("--nats-stream-bytes", nats.stream_bytes,
                     "The most that each new stream may hold; 0 for no limit"),
             Add("--node-id", cluster_.node_id, "ID",
                 "This server's name, the same after a restart"),
             Add("--cluster", nats.cluster, "NAME", "Sets it apart from others on the same NATS"),
             Add("--advertise", cluster_.advertise, "HOST:PORT",
                 "Where the other servers call this one"),
             Add("--peer-ca", s_.access.peer_ca, "FILE",
                 "Their certificates' CA, if not the system's"),
             AddSeconds("--failure-timeout", cluster_.failure_timeout,
                        "Silence after which a server is replaced"),
             AddSeconds("--handover-timeout", cluster_.handover_timeout,
                        "The longest wait for successors on SIGTERM"),
         }) {
      option->needs(urls);
    }
  }

  void DeclareAccess() {
    app_.option_defaults()->group("Access (the files are read again on SIGHUP)");
    CLI::Option* certificate =
        Add("--tls-cert", s_.access.certificate, "FILE", "The server's PEM certificate chain");
    certificate->needs(Add("--tls-key", s_.access.key, "FILE", "Its key")->needs(certificate));
    Add("--tls-client-ca", s_.access.client_ca, "FILE", "Demand a client certificate from this CA")
        ->needs(certificate);
    Add("--tokens", s_.access.tokens, "FILE", "Lines of TOKEN read|write|admin PATTERN...");
    app_.add_flag("--insecure", insecure_, "Listen beyond loopback without TLS and authentication");
    app_.add_flag("--insecure-metrics", insecure_metrics_, "The same, for /metrics alone");
  }

  void DeclareLimits() {
    app_.option_defaults()->group("Limits");
    Limits& limits = s_.limits;
    limits.max_memory = AvailableMemory() / 5 * 4;
    AddCount("--max-graphs", limits.max_graphs, "Graphs on this server");
    AddCount("--max-vertices", limits.max_vertices, "Vertices in one graph", 4'000'000'000);
    AddCount("--max-edges", limits.max_edges, "Edges in one graph");
    AddCount("--max-streams", limits.max_streams, "Open streams, other than watches");
    AddCount("--max-watchers", limits.max_watchers, "Open watches");
    AddSize("--max-memory", limits.max_memory,
            "Of the process; 80% of the cgroup's or the machine's");
    AddSize("--max-batch-bytes", limits.max_batch_bytes, "Of one request")
        ->check(CLI::Range(uint64_t{1} << 10, uint64_t{256} << 20).description(""));
    AddSize("--history-bytes", limits.history_bytes, "Changes kept for watchers, for each graph");
  }

  template <typename T>
  CLI::Option* Add(const char* name, T& value, const char* type, const char* help) {
    return app_.add_option(name, value, help)->type_name(type);
  }
  void AddCount(const char* name, uint64_t& value, const char* help, int64_t most = INT64_MAX) {
    Add(name, value, "N", help)->check(CLI::Range(int64_t{1}, most).description(""));
  }
  CLI::Option* AddSize(const char* name, uint64_t& value, const char* help) {
    return Add(name, value, "SIZE", help)->transform(CLI::AsSizeValue(false).description(""));
  }

  CLI::Option* AddSeconds(const char* name, std::chrono::milliseconds& time, const char* help) {
    const auto store = [name, &time](const std::string& text) {
      const auto parsed = reach::ParseSeconds(text, 0.1, 86400);
      if (!parsed.ok()) throw CLI::ValidationError(name, reach::MessageOf(parsed.status()));
      time = *parsed;
    };
    return app_.add_option_function<std::string>(name, store, help)
        ->type_name("SECONDS")
        ->default_str(fmt::format("{}", std::chrono::duration<double>(time).count()));
  }

  // CLI11 would let the file beat the environment, so variables are passed as flags that come
  // first.
  std::vector<std::string> FromEnvironment() const {
    std::vector<std::string> flags;
    for (const CLI::Option* option : app_.get_options()) {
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

  void FinishStorage() {
    const auto choices = std::ranges::count(
        std::array{s_.in_memory, !s_.disk.folder.empty(), app_.count("--nats") > 0}, true);
    if (choices > 1) throw CLI::ValidationError("choose one of --in-memory, --data-dir and --nats");
    if (choices == 0) s_.disk.folder = DefaultDataFolder();
    if (sync_ == "periodic") s_.disk.sync_interval = std::chrono::seconds(1);
  }

  void FinishCluster() {
    if (app_.count("--nats") == 0) return;
    for (const absl::string_view url : absl::StrSplit(nats_urls_, ',', absl::SkipWhitespace())) {
      cluster_.nats.urls.emplace_back(absl::StripAsciiWhitespace(url));
    }
    if (app_.count("--sync") > 0 || s_.disk.salvage) {
      throw CLI::ValidationError("--sync and --salvage are for a data folder; NATS has its own");
    }
    if (!s_.access.peer_ca.empty() && !s_.access.encrypts()) {
      throw CLI::ValidationError("--peer-ca requires --tls-cert");
    }
    s_.cluster = cluster_;
    const absl::Status status = CheckClusterSettings(s_, insecure_);
    if (!status.ok()) throw CLI::ValidationError(reach::MessageOf(status));
  }

  void CheckExposure() const {
    if (insecure_) return;
    if (!s_.listen.IsLoopback() && !(s_.access.encrypts() && s_.access.authenticates())) {
      throw CLI::ValidationError(
          "listening beyond loopback needs --tls-cert and either --tokens or --tls-client-ca; or "
          "else --insecure");
    }
    if (s_.serve_metrics && !s_.metrics_listen.IsLoopback() && !insecure_metrics_) {
      throw CLI::ValidationError(
          "/metrics shows graph names and sizes to anyone, so serving it beyond loopback needs "
          "--insecure-metrics or --insecure");
    }
  }

  CLI::App app_{"Holds changing directed graphs and knows what their sources reach.", "reachd"};
  Settings s_;
  std::string listen_ = "127.0.0.1:7411";
  std::string metrics_listen_ = "127.0.0.1:7412";
  std::string cores_;
  std::string nats_urls_;
  ClusterOptions cluster_;
  std::string sync_ = "always";
  bool insecure_ = false;
  bool insecure_metrics_ = false;
};

}  // namespace

std::variant<Settings, int> ReadSettings(int argc, const char* const* argv) {
  Flags flags;
  try {
    return flags.Parse(argc, argv);
  } catch (const CLI::Success& success) {
    return flags.app().exit(success);
  } catch (const CLI::ParseError& error) {
    fmt::print(stderr, "reachd: {}; see reachd --help\n", error.what());
    return kWrongUsage;
  }
}

}  // namespace reachd
