#ifndef SERVER_DAEMON_ADDRESS_H_
#define SERVER_DAEMON_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"

namespace reachd {

struct Address {
  static absl::StatusOr<Address> Parse(const std::string& text);

  std::string ToString() const { return host + ":" + std::to_string(port); }
  bool IsLoopback() const;
  bool IsWildcard() const { return host == "0.0.0.0" || host == "[::]"; }

  std::string host;  // An IPv6 address is in brackets.
  int port = 0;
};

}  // namespace reachd

#endif  // SERVER_DAEMON_ADDRESS_H_
