#include "server/daemon/address.h"

#include <arpa/inet.h>

#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {

absl::StatusOr<Address> Address::Parse(const std::string& text) {
  const size_t colon = text.rfind(':');
  Address address{.host = text.substr(0, colon)};
  if (colon == std::string::npos || address.host.empty() ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return reach::InvalidArgument("{} is not HOST:PORT, like 127.0.0.1:7411", reach::Quoted(text));
  }
  // The name has two addresses, and gRPC would be content with one if the other's port is taken.
  if (address.host == "localhost") address.host = "127.0.0.1";
  return address;
}

bool Address::IsLoopback() const {
  in_addr ip{};
  return host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24 == 127);
}

}  // namespace reachd
