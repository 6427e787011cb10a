#ifndef PROTO_CPP_BASE_LISTENER_H_
#define PROTO_CPP_BASE_LISTENER_H_

#include <netdb.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace reach {

// A socket for an HTTP library to take over.
struct Listener {
  int descriptor;
  uint16_t port;
};

// Port 0 takes a free one. An error says only why it failed.
inline absl::StatusOr<Listener> ListenOn(const std::string& host, int port) {
  const std::string name = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  const addrinfo wanted = {.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &wanted, &found))
    return absl::UnavailableError(gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> address(found, freeaddrinfo);
  const int descriptor = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const int on = 1;
  if (descriptor >= 0 && setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
      bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 &&
      listen(descriptor, SOMAXCONN) == 0 &&
      getsockname(descriptor, address->ai_addr, &address->ai_addrlen) == 0) {
    // The port lies at the same place in the addresses of IPv4 and IPv6.
    return Listener{descriptor, ntohs(reinterpret_cast<sockaddr_in*>(address->ai_addr)->sin_port)};
  }
  const int error = errno;
  close(descriptor);
  return absl::UnavailableError(error == EADDRINUSE      ? "the port is in use"
                                : error == EADDRNOTAVAIL ? "the address is not this machine's"
                                                         : std::strerror(error));
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_LISTENER_H_
