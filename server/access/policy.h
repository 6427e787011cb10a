#ifndef SERVER_ACCESS_POLICY_H_
#define SERVER_ACCESS_POLICY_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace reachd {

// Each includes those before it.
enum class Right : uint8_t { kRead, kWrite, kAdmin };

// What a caller has shown.
struct Credentials {
  std::string token;
  std::vector<std::string> certificate_names;  // From a verified client certificate.
};

// Whether `name` matches `pattern`, in which '*' stands for any text.
bool MatchesPattern(std::string_view pattern, std::string_view name);

// Who may do what to which graphs: the file of --tokens. Immutable. It keeps only digests of the
// tokens, and none of its messages quotes the file.
class Policy {
 public:
  static absl::StatusOr<Policy> Parse(std::string_view text);

  // UNAUTHENTICATED unless the file knows the caller.
  absl::Status Authenticate(const Credentials& credentials) const;

  // The same, and PERMISSION_DENIED unless the caller has `right` on the graph.
  absl::Status Authorize(const Credentials& credentials, Right right, std::string_view graph) const;

 private:
  struct Grant {
    Right right;
    std::string pattern;
  };

  std::vector<const Grant*> GrantsOf(const Credentials& credentials) const;

  std::multimap<std::string, Grant> by_token_digest_;
  std::multimap<std::string, Grant> by_certificate_name_;
};

}  // namespace reachd

#endif  // SERVER_ACCESS_POLICY_H_
