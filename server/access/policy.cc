#include "server/access/policy.h"

#include <openssl/sha.h>

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

constexpr auto kRightNames = std::to_array<std::string_view>({"read", "write", "admin"});
constexpr std::string_view kCertificatePrefix = "cert:";
constexpr size_t kShortestToken = 16;

// Looking up a digest takes a time that says nothing about the token.
std::string Digest(std::string_view token) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return digest;
}

absl::Status NotKnown(const Credentials& credentials) {
  return absl::UnauthenticatedError(
      credentials.token.empty()
          ? "the server needs a token, sent as \"authorization: Bearer TOKEN\""
          : "the server does not know this token");
}

}  // namespace

bool MatchesPattern(std::string_view pattern, std::string_view name) {
  const size_t first_star = pattern.find('*');
  if (first_star == std::string_view::npos) return pattern == name;
  if (!name.starts_with(pattern.substr(0, first_star))) return false;
  name.remove_prefix(first_star);
  pattern.remove_prefix(first_star + 1);
  for (size_t star = pattern.find('*'); star != std::string_view::npos; star = pattern.find('*')) {
    const size_t found = name.find(pattern.substr(0, star));
    if (found == std::string_view::npos) return false;
    name.remove_prefix(found + star);
    pattern.remove_prefix(star + 1);
  }
  return name.ends_with(pattern);
}

absl::StatusOr<Policy> Policy::Parse(std::string_view text) {
  Policy policy;
  int number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(text.data(), text.size()), '\n')) {
    ++number;
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty() || words[0].starts_with('#')) continue;
    const auto* right =
        words.size() < 3 ? kRightNames.end() : std::ranges::find(kRightNames, words[1]);
    if (right == kRightNames.end()) {
      return reach::InvalidArgument(
          "line {}: expected a token, then read, write or admin, then graph patterns", number);
    }
    const bool certificate = words[0].starts_with(kCertificatePrefix);
    if (!certificate &&
        (words[0].size() < kShortestToken || !std::ranges::all_of(words[0], absl::ascii_isgraph))) {
      return reach::InvalidArgument("line {}: a token needs at least {} characters, all ASCII",
                                    number, kShortestToken);
    }
    for (size_t i = 2; i < words.size() && !words[i].starts_with('#'); ++i) {
      (certificate ? policy.by_certificate_name_ : policy.by_token_digest_)
          .emplace(certificate ? words[0].substr(kCertificatePrefix.size()) : Digest(words[0]),
                   Grant{static_cast<Right>(right - kRightNames.begin()), words[i]});
    }
  }
  return policy;
}

std::vector<const Policy::Grant*> Policy::GrantsOf(const Credentials& credentials) const {
  std::vector<const Grant*> grants;
  const auto add = [&grants](const std::multimap<std::string, Grant>& table,
                             const std::string& key) {
    for (auto [it, end] = table.equal_range(key); it != end; ++it) grants.push_back(&it->second);
  };
  add(by_token_digest_, Digest(credentials.token));
  for (const std::string& name : credentials.certificate_names) add(by_certificate_name_, name);
  return grants;
}

absl::Status Policy::Authenticate(const Credentials& credentials) const {
  return GrantsOf(credentials).empty() ? NotKnown(credentials) : absl::OkStatus();
}

absl::Status Policy::Authorize(const Credentials& credentials, Right right,
                               std::string_view graph) const {
  const std::vector<const Grant*> grants = GrantsOf(credentials);
  if (grants.empty()) return NotKnown(credentials);
  if (std::ranges::any_of(grants, [&](const Grant* g) {
        return g->right >= right && MatchesPattern(g->pattern, graph);
      })) {
    return absl::OkStatus();
  }
  return reach::Error(
      absl::StatusCode::kPermissionDenied, "this needs the right to {} graph {}",
      right == Right::kAdmin ? "administer" : kRightNames[static_cast<size_t>(right)],
      reach::Quoted(graph));
}

}  // namespace reachd
