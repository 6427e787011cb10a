#include "server/journal/jetstream/greeting.h"

#include <fmt/format.h>
#include <netdb.h>
#include <spdlog/spdlog.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <memory>

namespace reachd {
namespace {

using Version = std::array<unsigned, 3>;

// The first in which `sync_interval: always` covers the Raft log.
constexpr Version kOldestSafeVersion = {2, 10, 23};

// A server speaks first, and in the clear also where TLS follows. Empty if it does not.
std::string GreetingOf(const std::string& url) {
  const auto [host, port] = HostAndPortOf(url);
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) != 0) return "";
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> addresses(found, freeaddrinfo);
  std::array<char, 1024> text{};
  for (; found != nullptr && text[0] == 0; found = found->ai_next) {
    const int link = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (link < 0) continue;
    const timeval patience{.tv_usec = 500'000};
    for (const int limit : {SO_SNDTIMEO, SO_RCVTIMEO})
      setsockopt(link, SOL_SOCKET, limit, &patience, sizeof patience);
    if (connect(link, found->ai_addr, found->ai_addrlen) == 0)
      recv(link, text.data(), text.size() - 1, 0);
    close(link);
  }
  return text.data();
}

}  // namespace

void WarnOfOldNats(const NatsOptions& options) {
  for (const std::string& url : options.urls) {
    const std::string greeting = GreetingOf(url);
    const size_t field = greeting.find(R"("version":)");
    Version version{};
    auto& [major, minor, patch] = version;
    if (field == std::string::npos ||
        std::sscanf(&greeting[field], R"("version":"%u.%u.%u)", &major, &minor, &patch) != 3 ||
        version >= kOldestSafeVersion) {
      continue;
    }
    return spdlog::warn(
        "NATS at {} is version {}, which can lose acknowledged batches when a machine fails; use "
        "{} or later, with sync_interval: always",
        WithoutSecrets(url), fmt::join(version, "."), fmt::join(kOldestSafeVersion, "."));
  }
}

}  // namespace reachd
