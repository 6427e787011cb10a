#ifndef SERVER_JOURNAL_JETSTREAM_OPTIONS_H_
#define SERVER_JOURNAL_JETSTREAM_OPTIONS_H_

#include <chrono>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace reachd {

struct NatsOptions {
  std::vector<std::string> urls;

  // Starts the name of each stream and subject, so that clusters can share a NATS account.
  std::string cluster = "reach";
  int replicas = 3;
  uint64_t stream_bytes = 0;                // The most that a new stream may hold; 0 for no limit.
  std::chrono::milliseconds silence{2000};  // After which a NATS server is left for another.

  // Paths; empty if not given.
  std::string ca;
  std::string certificate;
  std::string key;
  std::string credentials;
  std::string password;
};

// The URL without the user, password or token that it may hold.
inline std::string WithoutSecrets(std::string url) {
  const size_t at = url.rfind('@');
  if (at == std::string::npos) return url;
  const size_t scheme = url.find("://");
  const size_t start = scheme < at ? scheme + 3 : 0;
  return url.erase(start, at + 1 - start);
}

// An IPv6 address loses its brackets.
inline std::pair<std::string, std::string> HostAndPortOf(const std::string& url) {
  std::string host = WithoutSecrets(url);
  if (const size_t scheme = host.find("://"); scheme != std::string::npos)
    host.erase(0, scheme + 3);
  std::string port = "4222";
  if (const size_t colon = host.rfind(':'); colon != std::string::npos && !host.ends_with(']')) {
    port = host.substr(colon + 1);
    host.erase(colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {host, port};
}

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_OPTIONS_H_
