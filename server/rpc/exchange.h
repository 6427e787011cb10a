#ifndef SERVER_RPC_EXCHANGE_H_
#define SERVER_RPC_EXCHANGE_H_

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "reach/filter_message.h"
#include "reach/request_parts.h"
#include "server/access/policy.h"
#include "server/rpc/backend.h"
#include "server/rpc/convert.h"
#include "server/runtime/call.h"
#include "server/runtime/registry.h"

namespace reachd {

// Checks whichever of the usual fields for vertices a request has.
template <typename Request>
absl::Status ValidateVertices(const Request& request) {
  absl::Status status;
  const auto check = [&status](const std::string& name) {
    status.Update(reach::Vertex(name).Validate());
  };
#define REACHD_CHECK(field)                             \
  if constexpr (requires { request.has_##field(); }) {  \
    if (request.has_##field()) check(request.field());  \
  } else if constexpr (requires { request.field(); }) { \
    check(request.field());                             \
  }
  REACHD_CHECK(vertex)
  REACHD_CHECK(from_vertex)
  REACHD_CHECK(to_vertex)
#undef REACHD_CHECK
  if constexpr (requires { request.vertices(); }) std::ranges::for_each(request.vertices(), check);
  return status;
}

// One call with a single request, as its method sees it. Methods are free of gRPC, and never block.
// Each either returns an error, or returns OK and sees to it that `reply` runs.
template <typename Answer>
struct Exchange {
  template <typename Request>
  absl::StatusOr<Request> Parse() {
    Request parsed;
    RETURN_IF_ERROR(ParseRequest(request, parsed));
    if constexpr (requires { parsed.has_min_revision(); }) {
      static_assert(Request::kMinRevisionFieldNumber == reach::kMinRevisionField);
      if (parsed.has_min_revision()) call.min_revision = parsed.min_revision();
    }
    if constexpr (requires { parsed.view(); }) call.view = parsed.view();
    if constexpr (requires { parsed.filter(); }) call.filter = reach::FilterIn(parsed);
    RETURN_IF_ERROR(call.filter.Validate());
    bool has_start = false;
    if constexpr (requires { parsed.has_from_vertex(); }) has_start = parsed.has_from_vertex();
    if constexpr (requires { parsed.has_to_vertex(); })
      has_start = has_start || parsed.has_to_vertex();
    if (has_start && !call.view.empty())
      return reach::InvalidArgument(
          "a question starts at a vertex or at a view's sources, not both");
    RETURN_IF_ERROR(ValidateVertices(parsed));
    return parsed;
  }

  // Finds the request's graph, if it has room for one more.
  absl::StatusOr<std::shared_ptr<HostedGraph>> Enter() const {
    ASSIGN_OR_RETURN(std::shared_ptr<HostedGraph> found, registry.Find(graph));
    RETURN_IF_ERROR(found->Admit());
    return found;
  }

  Registry& registry;
  ClusterView* cluster;  // Null on a single server.
  std::string graph;     // The name that the caller's right was checked on; use no other.
  // Checks a further right of the caller's. Valid until the method returns.
  std::function<absl::Status(Right, const std::string& graph)> check_right;
  std::string_view request;  // Encoded; valid until the method returns.
  Call call;
  Reply<Answer> reply;
};

// Makes the responses of a streaming call, each when the last has been sent. For one thread at a
// time.
class MessageSource {
 public:
  // Without a message and an end, it means "ask again when woken, or at `ask_again`".
  struct Step {
    std::optional<std::string> message;  // Encoded.
    std::optional<absl::Status> end;
    std::optional<std::chrono::steady_clock::time_point> ask_again;
  };

  virtual ~MessageSource() = default;

  // Called once, first. `wake` may be called from any thread, and does not block.
  virtual void Start(const std::function<void()>& /*wake*/) {}
  virtual Step Next() = 0;
};

using UnaryCall = Exchange<std::string>;  // Answered with the encoded response.
using StreamingCall = Exchange<std::unique_ptr<MessageSource>>;

using UnaryMethod = std::function<absl::Status(UnaryCall&)>;
using StreamingMethod = std::function<absl::Status(StreamingCall&)>;

// A method of reach.v1.ReachService.
struct Method {
  std::string name;
  std::optional<Right> right;  // See MethodRule.
  std::variant<UnaryMethod, StreamingMethod> serve;
};

// A reply for the runtime that answers the call with a Response, which `fill` makes from a T.
template <typename Response, typename T, typename Filler>
Reply<T> Respond(Reply<std::string> reply, Filler fill) {
  return [reply = std::move(reply), fill](absl::StatusOr<T> outcome) mutable {
    if (!outcome.ok()) return std::move(reply)(outcome.status());
    Response response;
    if constexpr (requires { response.set_revision(outcome->revision); }) {
      response.set_revision(outcome->revision);
      response.set_incarnation(outcome->incarnation);
    }
    fill(*outcome, response);
    std::move(reply)(response.SerializeAsString());
  };
}

// All but Stream, each from the file of that name.
std::vector<Method> GraphMethods();
std::vector<Method> BatchMethods();
std::vector<Method> QuestionMethods();
std::vector<Method> ViewMethods();
std::vector<Method> ListingMethods();
Method WatchMethod();

}  // namespace reachd

#endif  // SERVER_RPC_EXCHANGE_H_
