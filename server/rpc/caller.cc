#include "server/rpc/caller.h"

#include <grpc/grpc_security_constants.h>

#include "absl/strings/match.h"

namespace reachd {
namespace {

// gRPC lets any bytes travel under a key that ends like this.
constexpr const char* kVouchedTokenKey = "reach-caller-token-bin";
constexpr const char* kVouchedNameKey = "reach-caller-name-bin";

}  // namespace

std::optional<std::string> MetadataOf(const grpc::CallbackServerContext& context, const char* key) {
  const auto found = context.client_metadata().find(key);
  if (found == context.client_metadata().end()) return std::nullopt;
  return std::string(found->second.data(), found->second.size());
}

Credentials CredentialsOf(const grpc::CallbackServerContext& context) {
  Credentials credentials;
  const std::string header = MetadataOf(context, "authorization").value_or("");
  if (absl::StartsWithIgnoreCase(header, "bearer ")) credentials.token = header.substr(7);
  const std::shared_ptr<const grpc::AuthContext> peer = context.auth_context();
  if (peer == nullptr) return credentials;
  for (const char* property : {GRPC_X509_CN_PROPERTY_NAME, GRPC_X509_SAN_PROPERTY_NAME}) {
    for (const grpc::string_ref& name : peer->FindPropertyValues(property)) {
      credentials.certificate_names.emplace_back(name.data(), name.size());
    }
  }
  return credentials;
}

void Vouch(const Credentials& credentials, grpc::ClientContext& context) {
  if (!credentials.token.empty()) context.AddMetadata(kVouchedTokenKey, credentials.token);
  for (const std::string& name : credentials.certificate_names) {
    context.AddMetadata(kVouchedNameKey, name);
  }
}

Credentials VouchedCredentialsOf(const grpc::CallbackServerContext& context) {
  Credentials credentials{.token = MetadataOf(context, kVouchedTokenKey).value_or("")};
  for (const auto& [key, value] : context.client_metadata()) {
    if (key == kVouchedNameKey)
      credentials.certificate_names.emplace_back(value.data(), value.size());
  }
  return credentials;
}

}  // namespace reachd
