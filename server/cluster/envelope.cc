#include "server/cluster/envelope.h"

#include <openssl/crypto.h>

#include "absl/strings/numbers.h"
#include "server/rpc/caller.h"

namespace reachd {
namespace {

constexpr const char* kPassKey = "reach-pass";
constexpr const char* kHopsKey = "reach-hops";
constexpr const char* kNeedsRightsKey = "reach-needs-rights";

}  // namespace

absl::StatusOr<Envelope> Envelope::Of(const grpc::CallbackServerContext& context,
                                      const Access& access, const std::string& own_pass) {
  Envelope envelope{.needs_rights = access.policy() != nullptr};
  const std::optional<std::string> pass = MetadataOf(context, kPassKey);
  if (!pass) {
    envelope.caller = CredentialsOf(context);
    return envelope;
  }
  if (pass->size() != own_pass.size() ||
      CRYPTO_memcmp(pass->data(), own_pass.data(), own_pass.size()) != 0) {
    return absl::UnavailableError("the call was forwarded to a server that has since restarted");
  }
  if (!envelope.needs_rights && MetadataOf(context, kNeedsRightsKey)) {
    return absl::FailedPreconditionError(
        "the graph's owner checks no rights; start all servers with the same --tokens");
  }
  envelope.caller = VouchedCredentialsOf(context);
  if (!absl::SimpleAtoi(MetadataOf(context, kHopsKey).value_or(""), &envelope.hops)) {
    envelope.hops = 1;
  }
  return envelope;
}

void Envelope::Address(const Member* receiver, grpc::ClientContext& context) const {
  Vouch(caller, context);
  if (receiver == nullptr) return;
  context.AddMetadata(kPassKey, receiver->beat.pass());
  context.AddMetadata(kHopsKey, std::to_string(hops + 1));
  if (needs_rights) context.AddMetadata(kNeedsRightsKey, "1");
}

}  // namespace reachd
