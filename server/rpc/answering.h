#ifndef SERVER_RPC_ANSWERING_H_
#define SERVER_RPC_ANSWERING_H_

#include <memory>
#include <string>
#include <utility>

#include "server/questions/path.h"
#include "server/rpc/exchange.h"
#include "server/rpc/pooled_source.h"
#include "server/runtime/reads.h"

// From a question of server/questions to the method that asks it.
namespace reachd {

// Each message of a long answer is made in one go, so it is kept short.
inline constexpr size_t kMessageBytes = size_t{48} << 10;

PathEnds EndsOf(const auto& request) {
  return {request.has_from_vertex() ? std::optional(request.from_vertex()) : std::nullopt,
          request.vertex()};
}

// Tells the client that its filter was not ignored.
template <typename Response>
void NoteFilter(bool is_filtered, Response& response) {
  if constexpr (requires { response.filtered(); }) {
    if (is_filtered) response.set_filtered(true);
  }
}

// Asks `question`, and has `fill` put the answer into the response.
template <typename Response, typename Question, typename Filler>
absl::Status Answer(UnaryCall& call, Question question, Filler fill) {
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  Ask(*graph, std::move(question), call.call,
      Respond<Response, AtRevision<typename Question::Answer>>(
          std::move(call.reply),
          [fill, is_filtered = !call.call.filter.empty()](const auto& answer, Response& response) {
            NoteFilter(is_filtered, response);
            fill(answer.value, response);
          }));
  return absl::OkStatus();
}

// The memory of the names in an answer; nothing if it has them read from a version.
template <typename T>
std::optional<size_t> BytesOfAnswer(const T& answer) {
  if constexpr (requires { answer.vertices.bytes(); }) return answer.vertices.bytes();
  if constexpr (requires { answer.changes; })
    return answer.changes.gained.bytes() + answer.changes.lost.bytes();
  return std::nullopt;
}

// The same for a row of responses. `fill` adds the next part to one, and says whether it is the
// last. The answer stays where it is, so `fill` may keep a reader of it.
template <typename Response, typename Question, typename Filler>
absl::Status Answer(StreamingCall& call, Question question, Filler fill) {
  using Found = AtRevision<typename Question::Answer>;
  struct Sending {
    Sending(std::shared_ptr<GraphCommons> of, Found found, Filler filler, bool filtered)
        : commons(std::move(of)),
          answer(std::move(found)),
          fill(std::move(filler)),
          is_filtered(filtered) {}

    MessageSource::Step Next() {
      google::protobuf::Arena arena;
      auto& response = *google::protobuf::Arena::CreateMessage<Response>(&arena);
      response.set_revision(answer.revision);
      response.set_incarnation(answer.incarnation);
      NoteFilter(is_filtered, response);
      const absl::StatusOr<bool> last = fill(answer.value, response);
      if (!last.ok()) return {.end = last.status()};
      return {.message = response.SerializeAsString(),
              .end = *last ? std::optional(absl::OkStatus()) : std::nullopt};
    }

    const std::shared_ptr<GraphCommons> commons;
    const Found answer;
    const Charge charge{commons->reads, BytesOfAnswer(answer.value).value_or(0)};
    Filler fill;
    const bool is_filtered;
  };
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  Ask(*graph, std::move(question), call.call,
      [&pool = graph->read_pool(), commons = graph->commons(), closing = graph->closing(),
       is_filtered = !call.call.filter.empty(), reply = std::move(call.reply),
       fill = std::move(fill)](absl::StatusOr<Found> found) mutable {
        constexpr size_t kSmall = 8192;
        if (!found.ok()) return std::move(reply)(found.status());
        const bool is_small = BytesOfAnswer(found->value).value_or(SIZE_MAX) <= kSmall;
        MakeStep make = [sending = std::make_unique<Sending>(commons, std::move(*found),
                                                             std::move(fill), is_filtered)] {
          return sending->Next();
        };
        std::move(reply)(is_small ? AtOnce(std::move(make))
                                  : OnPool(pool, std::move(make), closing));
      });
  return absl::OkStatus();
}

// The method whose request is a Request, and whose Call is a UnaryCall or a StreamingCall. `ask`
// turns the request into a question, or a StatusOr of one. Each call gets a copy of `fill`.
template <typename Call, typename Request, typename Response, typename Asker, typename Filler>
Method QuestionMethod(Asker ask, Filler fill) {
  const std::string& name = Request::descriptor()->name();
  return {name.substr(0, name.rfind("Request")), Right::kRead,
          std::function<absl::Status(Call&)>([ask, fill](Call& call) -> absl::Status {
            ASSIGN_OR_RETURN(const Request request, call.template Parse<Request>());
            auto question = ask(request);
            if constexpr (requires { question.status(); }) {
              return question.ok() ? Answer<Response>(call, std::move(*question), fill)
                                   : question.status();
            } else {
              return Answer<Response>(call, std::move(question), fill);
            }
          })};
}

// The macros name a method's request and response after it.
#define REACHD_QUESTION(Name) QuestionMethod<UnaryCall, v1::Name##Request, v1::Name##Response>
#define REACHD_LONG_QUESTION(Name) \
  QuestionMethod<StreamingCall, v1::Name##Request, v1::Name##Response>

}  // namespace reachd

#endif  // SERVER_RPC_ANSWERING_H_
