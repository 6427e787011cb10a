#include "server/rpc/gate.h"

#include "base/errors.h"
#include "base/text.h"
#include "reach/request_parts.h"
#include "server/journal/graph_errors.h"
#include "server/rpc/caller.h"

namespace reachd {

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), reach::MessageOf(status)};
}

absl::StatusOr<std::shared_ptr<void>> Quota::Take() {
  const bool has_room = used_++ < limit_;
  std::shared_ptr<void> place(this, [](Quota* quota) { --quota->used_; });
  if (!has_room) return LimitHit(what_, flag_, limit_);
  return place;
}

Gate::Gate(const Backend& backend, MethodRule rule, grpc::CallbackServerContext* context)
    : backend_(backend), rule_(rule), context_(context) {
  if (!backend.access.files().authenticates()) return;
  credentials_ =
      backend.cluster == nullptr ? CredentialsOf(*context) : VouchedCredentialsOf(*context);
}

absl::Status Gate::Open() {
  RETURN_IF_ERROR(Check(std::nullopt, ""));
  if (rule_.quota == nullptr || place_ != nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(place_, rule_.quota->Take());
  return absl::OkStatus();
}

absl::StatusOr<std::string> Gate::Admit(std::string_view request) {
  RETURN_IF_ERROR(Open());
  if (const uint64_t limit = backend_.registry.limits().max_batch_bytes; request.size() > limit) {
    return LimitHit(fmt::format("the request has {} bytes", request.size()), "--max-batch-bytes",
                    limit);
  }
  if (rule_.right) {
    const std::optional<std::string_view> name = reach::GraphNameIn(request);
    if (!name)
      return reach::InvalidArgument("the request is damaged: it is not a Protobuf message");
    if (graph_.empty()) {
      RETURN_IF_ERROR(ValidateGraphName(std::string(*name)));
      graph_ = *name;
    } else if (!name->empty() && *name != graph_) {
      return reach::InvalidArgument("this stream is for graph {}; open another for {}",
                                    reach::Quoted(graph_), reach::Quoted(*name));
    }
    RETURN_IF_ERROR(Recheck());
  }
  return graph_;
}

absl::Status Gate::Check(std::optional<Right> right, const std::string& graph) const {
  const std::shared_ptr<const Policy> policy = backend_.access.policy();
  if (policy == nullptr) return absl::OkStatus();
  return right ? policy->Authorize(credentials_, *right, graph)
               : policy->Authenticate(credentials_);
}

Call Gate::MakeCall() const {
  Call call;
  const auto left = context_->deadline() - std::chrono::system_clock::now();
  if (left < std::chrono::years(1)) call.deadline = call.received + left;
  return call;
}

grpc::Status Gate::Outcome(const absl::Status& status) const {
  status.ForEachPayload([this](absl::string_view key, const absl::Cord& value) {
    context_->AddTrailingMetadata(std::string(key), std::string(value));
  });
  return ToGrpc(status);
}

}  // namespace reachd
