#ifndef SERVER_ACCESS_ACCESS_H_
#define SERVER_ACCESS_ACCESS_H_

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/access/policy.h"

namespace reachd {

// The paths that the flags name; empty if not given.
struct AccessFiles {
  bool encrypts() const { return !certificate.empty(); }
  bool authenticates() const { return !tokens.empty() || !client_ca.empty(); }

  std::string tokens;
  std::string certificate;
  std::string key;
  std::string client_ca;
  std::string peer_ca;
};

// In PEM.
struct TlsMaterial {
  std::string certificate;
  std::string key;
  std::string client_ca;
  std::string peer_ca;  // For the other servers of a cluster. Empty for the system's CAs.
};

// The server's policy and certificates, which can be replaced while it runs. Thread-safe.
class Access {
 public:
  explicit Access(AccessFiles files) : files_(std::move(files)) {}

  // Reads all files. If any is wrong, nothing changes.
  absl::Status Load();

  const AccessFiles& files() const { return files_; }

  // Null if every caller may do everything, and if there is no TLS.
  std::shared_ptr<const Policy> policy() const;
  std::shared_ptr<const TlsMaterial> tls() const;

 private:
  const AccessFiles files_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Policy> policy_;
  std::shared_ptr<const TlsMaterial> tls_;
};

}  // namespace reachd

#endif  // SERVER_ACCESS_ACCESS_H_
