#ifndef SERVER_RUNTIME_READS_H_
#define SERVER_RUNTIME_READS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "server/questions/question.h"
#include "server/runtime/hosted_graph.h"
#include "server/runtime/read_pool.h"

namespace reachd {

template <typename T>
struct AtRevision {
  uint64_t revision = 0;
  std::string incarnation;
  uint64_t view = kMainView;  // The one that it is about.
  T value;
};

// Asks any question of server/questions, about the call's view. Its turn on the writer thread fixes
// the revision. What takes longer runs on the read pool once the journal has all that it saw, and
// ends when the caller goes.
template <typename Question, typename T = typename Question::Answer>
void Ask(HostedGraph& graph, Question question, const Call& call,
         std::type_identity_t<Reply<AtRevision<T>>> reply) {
  using Turn = AtRevision<std::variant<T, LongRead<T>>>;
  size_t bytes = 0;
  if constexpr (requires { question.bytes(); }) bytes = question.bytes();
  auto begin = [question = std::move(question), view = call.view, filter = call.filter,
                interruption =
                    graph.InterruptionOf(call)](GraphState& state) -> absl::StatusOr<Turn> {
    if constexpr (requires { question.batch; }) RETURN_IF_ERROR(state.CheckTrial(question.batch));
    ASSIGN_OR_RETURN(Asking asking, state.Ask(view, filter, interruption));
    ASSIGN_OR_RETURN(auto begun, question.Begin(asking));
    return Turn{state.revision(), state.incarnation(), asking.view.id, std::move(begun)};
  };
  auto go_on = [&pool = graph.read_pool(),
                reply = std::move(reply)](absl::StatusOr<Turn> turn) mutable {
    if (!turn.ok()) return std::move(reply)(turn.status());
    auto finish = [revision = turn->revision, incarnation = std::move(turn->incarnation),
                   view = turn->view, reply = std::move(reply)](absl::StatusOr<T> answer) mutable {
      if (!answer.ok()) return std::move(reply)(answer.status());
      std::move(reply)(AtRevision<T>{revision, std::move(incarnation), view, std::move(*answer)});
    };
    if (T* answer = std::get_if<T>(&turn->value)) return finish(std::move(*answer));
    RunLongRead<T>(pool, std::get<LongRead<T>>(std::move(turn->value)), std::move(finish));
  };
  graph.Read<Turn>(call, std::move(begin), std::move(go_on), bytes);
}

}  // namespace reachd

#endif  // SERVER_RUNTIME_READS_H_
