#include "server/cluster/relay.h"

#include <grpcpp/alarm.h>

#include <algorithm>
#include <string_view>

#include "base/errors.h"
#include "reach/request_parts.h"
#include "server/cluster/envelope.h"
#include "server/cluster/pipe.h"
#include "server/rpc/grpc_bytes.h"

namespace reachd {
namespace {

using std::chrono::milliseconds;
using WallClock = std::chrono::system_clock;  // That of gRPC's deadlines.

constexpr std::string_view kServicePath = "/reach.v1.ReachService/";

// A held call looks for its way again after a tenth of the time that it has waited.
constexpr milliseconds kShortestHold{1};
constexpr milliseconds kLongestHold{50};

// UNAVAILABLE has to arrive before the deadline, so it is sent this much earlier, or a fifth.
constexpr milliseconds kDeadlineMargin{250};

Errand::Kind KindOf(std::string_view path) {
  if (!path.starts_with(kServicePath)) return Errand::Kind::kAnywhere;
  const std::string_view method = path.substr(kServicePath.size());
  if (method == "GetCluster") return Errand::Kind::kAnywhere;
  if (method == "ListGraphs") return Errand::Kind::kList;
  if (method == "CreateGraph") return Errand::Kind::kCreate;
  if (method == "DeleteGraph") return Errand::Kind::kDrop;
  if (method == "GetMetrics") return Errand::Kind::kMetrics;
  return method == "Watch" ? Errand::Kind::kWatch : Errand::Kind::kOther;
}

// Reflection does too.
bool TakesManyRequests(std::string_view path) {
  return !path.starts_with(kServicePath) || path.substr(kServicePath.size()) == "Stream";
}

}  // namespace

// Its steps run one after the other: Start, OnFirstRequest, Seek until there is a way, and Go.
class Relay::RelayedCall final : public Pipe {
 public:
  RelayedCall(Relay& relay, grpc::GenericCallbackServerContext* context)
      : Pipe(context, TakesManyRequests(context->method())),
        relay_(relay),
        errand_{.kind = KindOf(context->method())},
        budget_(context->deadline() - received_) {}

  void Start(const grpc::GenericCallbackServerContext& context) { Open(ToGrpc(Admit(context))); }

 private:
  absl::Status Admit(const grpc::GenericCallbackServerContext& context) {
    if (!context.method().starts_with(kServicePath)) return absl::OkStatus();
    ASSIGN_OR_RETURN(envelope_,
                     Envelope::Of(context, relay_.access_, relay_.router_.membership().pass()));
    errand_.hops = envelope_.hops;
    if (const auto policy = relay_.access_.policy()) {
      RETURN_IF_ERROR(policy->Authenticate(envelope_.caller));
    }
    if (errand_.kind != Errand::Kind::kWatch && !TakesManyRequests(context.method()))
      bounded_ = relay_.bounded_;
    if (relay_.turns_away_) return absl::UnavailableError("the server is stopping");
    if (!TakesManyRequests(context.method())) return absl::OkStatus();
    ASSIGN_OR_RETURN(place_, relay_.streams_.Take());
    return absl::OkStatus();
  }

  void OnFirstRequest(const grpc::ByteBuffer* request) override {
    if (errand_.kind != Errand::Kind::kList && errand_.kind != Errand::Kind::kAnywhere) {
      const FlatBytes bytes(request == nullptr ? grpc::ByteBuffer() : *request);
      errand_.graph = reach::GraphNameIn(bytes.view()).value_or("");
      errand_.min_revision = reach::MinRevisionIn(bytes.view());
      // Any server can say what is wrong with it.
      if (!ValidateGraphName(errand_.graph).ok()) errand_.kind = Errand::Kind::kAnywhere;
    }
    held_since_ = WallClock::now();
    Seek();
  }

  void Seek() {
    if (has_ended()) return;
    absl::StatusOr<Route> route = relay_.router_.Find(errand_);
    if (!route.ok()) return Abort(ToGrpc(route.status()));
    if (route->obstacle.ok()) return Go(std::move(*route));
    const WallClock::time_point now = WallClock::now();
    const WallClock::time_point end = std::min(held_since_ + kClusterPatience, LastMoment());
    if (now >= end || !absl::IsUnavailable(route->obstacle)) return Abort(ToGrpc(route->obstacle));
    const auto pause =
        std::clamp<WallClock::duration>((now - held_since_) / 10, kShortestHold, kLongestHold);
    RunAt(std::min(now + pause, end), &RelayedCall::Seek);
  }

  void Go(Route route) {
    route_ = std::move(route);
    if (bounded_ == nullptr) route_.in_use.reset();
    if (route_.member == nullptr && errand_.kind != Errand::Kind::kAnywhere &&
        budget_ < std::chrono::days(1)) {
      RunAt(LastMoment(), &RelayedCall::OnLastMoment);
    }
    on_broken_.emplace(route_.broken, [weak = Weak()] {
      // The rest of a long answer may be on its way from a server that has ended. If not, pings
      // will tell.
      const auto self = weak.lock();
      if (self && !(self->route_.member && self->bounded_ && self->has_answered()))
        self->Abort(self->WhyBroken());
    });
    Connect(
        route_.member == nullptr ? relay_.home_ : route_.channel,
        [this](grpc::ClientContext& context) { envelope_.Address(route_.member.get(), context); });
  }

  // A call that is slow for reasons of its own runs into its deadline, as on a single server.
  void OnLastMoment() {
    // Without a seat, it is about the list of graphs.
    if (route_.seat == nullptr || route_.seat->waited() > Margin()) {
      Abort({grpc::UNAVAILABLE, "JetStream has not answered in time, and may have no quorum"});
    }
  }

  grpc::Status WhyBroken() const {
    if (route_.member != nullptr) {
      return {grpc::UNAVAILABLE, fmt::format("server {}, which had the graph, is gone; try again",
                                             route_.member->beat.id())};
    }
    const bool waits = route_.seat->is_stalled();
    return {grpc::UNAVAILABLE, fmt::format("graph {}: {}", errand_.graph,
                                           waits ? reach::MessageOf(route_.seat->obstacle())
                                                 : "it is moving to another server; try again")};
  }

  grpc::Status Explain(const grpc::Status& status) const override {
    // A server that stops cancels its calls, which the caller has not done.
    if (status.error_code() == grpc::CANCELLED) return {grpc::UNAVAILABLE, "a server has stopped"};
    if (status.error_code() != grpc::UNAVAILABLE || route_.member == nullptr) return status;
    return {grpc::UNAVAILABLE,
            fmt::format("server {}: {}", route_.member->beat.id(), status.error_message())};
  }

  WallClock::duration Margin() const {
    return std::min<WallClock::duration>(kDeadlineMargin, budget_ / 5);
  }
  WallClock::time_point LastMoment() const { return received_ + (budget_ - Margin()); }

  void RunAt(WallClock::time_point time, void (RelayedCall::*step)()) {
    const std::lock_guard lock(alarm_mutex_);
    alarm_.emplace();
    alarm_->Set(time, [weak = Weak(), step](bool is_due) {
      if (const auto self = is_due ? weak.lock() : nullptr) ((*self).*step)();
    });
  }

  std::weak_ptr<RelayedCall> Weak() {
    return std::static_pointer_cast<RelayedCall>(shared_from_this());
  }

  Relay& relay_;
  Errand errand_;
  Envelope envelope_;
  std::shared_ptr<void> place_;
  std::shared_ptr<const bool> bounded_;
  const WallClock::time_point received_ = WallClock::now();
  const WallClock::duration budget_;
  WallClock::time_point held_since_;
  Route route_;
  std::optional<std::stop_callback<std::function<void()>>> on_broken_;

  std::mutex alarm_mutex_;  // An alarm may go off before it has been set in full.
  std::optional<grpc::Alarm> alarm_;
};

grpc::ServerGenericBidiReactor* Relay::CreateReactor(grpc::GenericCallbackServerContext* context) {
  if (context->method() == probe_method_) was_probed_ = true;
  const auto call = std::make_shared<RelayedCall>(*this, context);
  call->Start(*context);
  return call.get();
}

}  // namespace reachd
