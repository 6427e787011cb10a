#include "server/journal/jetstream/quota.h"

#include <span>
#include <string_view>

#include "base/errors.h"
#include "server/journal/jetstream/failures.h"
#include "server/journal/jetstream/nats.h"

namespace reachd {

absl::StatusOr<AccountQuota::Risk> AccountQuota::Weigh(jsCtx* jetstream, size_t bytes) {
  constexpr size_t kFrameBytes = 256;  // More than a message's subject and headers take.
  constexpr uint64_t kMargin = 8 * Nats::kMessageBytes;
  constexpr uint64_t kShares = 16;  // There are other servers.
  bytes += kFrameBytes;
  std::unique_lock lock(mutex_);
  if (allowance_ >= bytes && std::chrono::steady_clock::now() < stale_at_) {
    allowance_ -= bytes;
    return kNone;
  }
  lock.unlock();
  jsAccountInfo* raw = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetAccountInfo(&raw, jetstream, nullptr, &code);
  RETURN_IF_ERROR(JetStreamFailure(status, code));
  const NatsPtr<jsAccountInfo, jsAccountInfo_Destroy> account(raw);
  uint64_t used = account->Store + bytes;
  int64_t quota = account->Limits.MaxStore;
  for (const jsTier* tier : std::span(account->Tiers, account->TiersLen)) {
    if (std::string_view(tier->Name) != "R1") continue;
    used = tier->Store + bytes;
    quota = tier->Limits.MaxStore;
  }
  const uint64_t limit = quota > 0 ? quota : UINT64_MAX;
  const bool is_near = used + kMargin > limit;
  lock.lock();
  allowance_ = is_near ? 0 : (limit - used - kMargin) / kShares;
  stale_at_ = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  if (used > limit) return QuotaIsUsedUp();
  return is_near ? kIfAnotherComesFirst : kNone;
}

}  // namespace reachd
