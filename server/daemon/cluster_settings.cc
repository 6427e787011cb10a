#include "server/daemon/cluster_settings.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

// It becomes part of subjects and of the names of streams.
absl::Status CheckToken(const char* flag, const std::string& text, std::string_view signs) {
  const auto is_allowed = [&](char c) {
    return absl::ascii_isalnum(c) || signs.find(c) != std::string_view::npos;
  };
  const bool has_empty_part = ("." + text + ".").find("..") != std::string::npos;
  if (!has_empty_part && text.size() <= 64 && std::ranges::all_of(text, is_allowed)) {
    return absl::OkStatus();
  }
  return reach::InvalidArgument("{}: {} is not 1 to 64 ASCII letters, digits and \"{}\"", flag,
                                reach::Quoted(text), signs);
}

absl::Status CheckUrl(const std::string& url, bool is_safe) {
  const std::string shown = WithoutSecrets(url);
  const bool has_scheme = shown.find("://") != std::string::npos;
  const auto [host, port] = HostAndPortOf(url);
  const bool is_ipv6 = host.find(':') != std::string::npos;
  const auto address = Address::Parse((is_ipv6 ? "[" + host + "]:" : host + ":") + port);
  if (!address.ok() || (has_scheme && !url.starts_with("nats://") && !url.starts_with("tls://"))) {
    return reach::InvalidArgument("--nats: {} is not a URL like nats://127.0.0.1:4222",
                                  reach::Quoted(shown));
  }
  if (is_safe || url.starts_with("tls://") || address->IsLoopback()) return absl::OkStatus();
  return reach::InvalidArgument(
      "NATS beyond loopback needs a tls:// URL or --nats-ca; or else --insecure");
}

}  // namespace

absl::Status CheckClusterSettings(const Settings& settings, bool insecure) {
  const ClusterOptions& cluster = *settings.cluster;
  if (cluster.node_id.empty()) {
    return reach::InvalidArgument("--nats needs --node-id, a name that is this server's alone");
  }
  RETURN_IF_ERROR(CheckToken("--node-id", cluster.node_id, "-_."));
  RETURN_IF_ERROR(CheckToken("--cluster", cluster.nats.cluster, "-"));
  if (cluster.nats.urls.empty()) return reach::InvalidArgument("--nats names no server");
  for (const std::string& url : cluster.nats.urls) {
    RETURN_IF_ERROR(CheckUrl(url, insecure || !cluster.nats.ca.empty()));
  }
  if (!cluster.advertise.empty()) {
    return reach::Prefixed("--advertise", Address::Parse(cluster.advertise).status());
  }
  if (!settings.listen.IsWildcard()) return absl::OkStatus();
  return reach::InvalidArgument("the other servers cannot call {}; tell them how with --advertise",
                                settings.listen.host);
}

}  // namespace reachd
