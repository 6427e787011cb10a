#ifndef SERVER_JOURNAL_JETSTREAM_OPTIONS_H_
#define SERVER_JOURNAL_JETSTREAM_OPTIONS_H_

#include <string>
#include <vector>

namespace reachd {

struct NatsOptions {
  std::vector<std::string> urls;

  // Starts the name of each stream and subject, so that clusters can share a NATS account.
  std::string cluster = "reach";
  int replicas = 3;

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

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_OPTIONS_H_
