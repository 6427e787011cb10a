#include "server/cluster/survey.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "server/rpc/convert.h"

namespace reachd {
namespace {

constexpr std::chrono::milliseconds kSurveyTimeout{1000};

}  // namespace

absl::Status Survey::StartAnswering() {
  ASSIGN_OR_RETURN(
      subscription_,
      nats_.Subscribe(SurveySubject(nats_, membership_.id()), [this](const auto& message) {
        stored::SurveyRequest request;
        if (message.reply_to.empty() || !ParseRequest(message.data, request).ok()) return;
        nats_.Publish(std::string(message.reply_to), OwnCopies(request).SerializeAsString());
      }));
  return absl::OkStatus();
}

std::string SurveySubject(const Nats& nats, const std::string& server) {
  return fmt::format("{}.survey.{}", nats.options().cluster, server);
}

v1::ListGraphsResponse Survey::OwnCopies(const stored::SurveyRequest& request) const {
  v1::ListGraphsResponse response;
  const auto contents = catalog_.contents();
  for (const std::string& name : request.graphs()) {
    const Catalog::Entry* graph = contents->Find(name);
    const auto copy = graph == nullptr ? std::nullopt : copies_.Find(*graph);
    if (!copy || copy->graph == nullptr) continue;
    GraphSummary summary = copy->graph->summary();
    copy->NoteStall(summary);
    FillBriefly(summary, *response.add_graphs());
  }
  return response;
}

std::vector<Survey::Answer> Survey::AskAll(const std::vector<std::string>& graphs) const {
  stored::SurveyRequest request;
  request.mutable_graphs()->Add(graphs.begin(), graphs.end());
  const std::string question = request.SerializeAsString();
  std::vector<Answer> answers;
  std::vector<Nats::Request> questions;
  for (const auto& member : membership_.others()) {
    answers.push_back({member});
    questions.push_back({SurveySubject(nats_, member->beat.id()), question});
  }
  std::vector<std::optional<std::string>> replies = nats_.AskAll(questions, kSurveyTimeout);
  answers.push_back({membership_.self()});
  replies.emplace_back(OwnCopies(request).SerializeAsString());
  for (size_t i = 0; i < answers.size(); ++i) {
    v1::ListGraphsResponse reply;
    if (!replies[i] || !reply.ParseFromString(*replies[i])) continue;
    for (const v1::Graph& copy : reply.graphs()) answers[i].copies[copy.incarnation()] = copy;
  }
  std::ranges::sort(answers, {}, [](const Answer& answer) { return answer.server->beat.id(); });
  return answers;
}

std::vector<std::string> Survey::Names(const std::string& after) const {
  const auto contents = catalog_.contents();
  std::vector<std::string> names;
  for (auto it = contents->live.upper_bound(after); it != contents->live.end(); ++it) {
    names.push_back(it->first);
  }
  return names;
}

v1::Graph Survey::SummaryOf(const Catalog::Entry& graph, const std::vector<Answer>& answers) const {
  v1::Graph best;
  best.set_name(graph.name());
  best.set_incarnation(graph.incarnation());
  best.set_parallel_edges(graph.parallel_edges());
  best.set_unloaded(true);
  const absl::Status home = copies_.CheckHasHome(graph);
  std::string problem = home.ok() ? "no owner answers at the moment, so these figures may be behind"
                                  : reach::MessageOf(home);
  for (const auto& [server, copies] : answers) {
    const auto copy = copies.find(graph.incarnation());
    if (copy == copies.end()) continue;
    const bool owns = server->ContenderFor(graph).owns;
    if (owns && !copy->second.unloaded()) return copy->second;
    if (owns) problem = copy->second.problem();
    if (!copy->second.unloaded() && copy->second.revision() >= best.revision()) best = copy->second;
  }
  best.set_problem(problem);
  return best;
}

v1::Placement Survey::PlacementOf(const Catalog::Entry& graph,
                                  const std::vector<Answer>& answers) const {
  const v1::Graph summary = SummaryOf(graph, answers);
  v1::Placement placement;
  placement.set_graph(graph.name());
  placement.set_revision(summary.revision());
  placement.set_problem(summary.problem());
  placement.set_unloaded(summary.unloaded());
  for (const auto& [server, copies] : answers) {
    const Contender role = server->ContenderFor(graph);
    const auto copy = copies.find(graph.incarnation());
    if (role.owns) {
      placement.set_owner(server->beat.id());
    } else if (copy != copies.end()) {
      v1::Standby& standby = *placement.add_standbys();
      standby.set_server(server->beat.id());
      standby.set_warm(role.warm);
      standby.set_lag(summary.revision() - std::min(summary.revision(), copy->second.revision()));
    }
  }
  return placement;
}

void Survey::Summarize(std::vector<std::string> graphs, Reply<v1::ListGraphsResponse> reply) {
  worker_.Post([this, graphs = std::move(graphs), reply = std::move(reply)](bool) mutable {
    const std::vector<Answer> answers = AskAll(graphs);
    const auto contents = catalog_.contents();
    v1::ListGraphsResponse response;
    for (const std::string& name : graphs) {
      if (const auto* graph = contents->Find(name))
        *response.add_graphs() = SummaryOf(*graph, answers);
    }
    std::move(reply)(std::move(response));
  });
}

void Survey::Locate(std::vector<std::string> graphs, Reply<v1::GetClusterResponse> reply) {
  if (const absl::Status status = membership_.CheckInTouch(); !status.ok()) {
    return std::move(reply)(status);
  }
  worker_.Post([this, graphs = std::move(graphs), reply = std::move(reply)](bool) mutable {
    const std::vector<Answer> answers = AskAll(graphs);
    const auto contents = catalog_.contents();
    v1::GetClusterResponse response;
    response.set_failure_timeout_ms(failure_timeout().count());
    for (const Answer& answer : answers) {
      const stored::Heartbeat& beat = answer.server->beat;
      v1::Server& server = *response.add_servers();
      server.set_id(beat.id());
      server.set_address(beat.address());
      server.set_leaving(beat.presence() == stored::PRESENCE_LEAVING);
      server.set_owned_graphs(beat.owned_size());
      server.set_standby_graphs(beat.warm_size());
    }
    for (const stored::Death& death : membership_.deaths()) {
      v1::DeadServer& server = *response.add_dead_servers();
      server.set_id(death.id());
      server.set_address(death.address());
      server.set_since_unix_seconds(death.unix_seconds());
    }
    for (const std::string& name : graphs) {
      if (const auto* graph = contents->Find(name))
        *response.add_graphs() = PlacementOf(*graph, answers);
    }
    std::move(reply)(std::move(response));
  });
}

}  // namespace reachd
