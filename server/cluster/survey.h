#ifndef SERVER_CLUSTER_SURVEY_H_
#define SERVER_CLUSTER_SURVEY_H_

#include <map>
#include <string>
#include <vector>

#include "server/cluster/copies.h"
#include "server/cluster/membership.h"
#include "server/rpc/backend.h"
#include "server/threads/worker.h"

namespace reachd {

// Where a server listens for as long as it runs.
std::string SurveySubject(const Nats& nats, const std::string& server);

// Asks all servers about their copies of graphs, through NATS, and answers when they ask.
class Survey final : public ClusterView {
 public:
  // All of these must outlive it.
  Survey(Nats& nats, const Membership& membership, const Catalog& catalog, const Copies& copies,
         const ClusterOptions& options)
      : nats_(nats),
        membership_(membership),
        catalog_(catalog),
        copies_(copies),
        options_(options) {}

  absl::Status StartAnswering();

  std::chrono::milliseconds failure_timeout() const override { return options_.failure_timeout; }
  std::vector<std::string> Names(const std::string& after) const override;
  void Summarize(std::vector<std::string> graphs,
                 Reply<reach::v1::ListGraphsResponse> reply) override;
  void Locate(std::vector<std::string> graphs, Reply<reach::v1::GetClusterResponse> reply) override;

 private:
  struct Answer {
    std::shared_ptr<const Member> server;
    std::map<std::string, reach::v1::Graph> copies;  // By incarnation; none if it has not answered.
  };

  // By the servers' ids. Blocks.
  std::vector<Answer> AskAll(const std::vector<std::string>& graphs) const;
  reach::v1::ListGraphsResponse OwnCopies(const stored::SurveyRequest& request) const;

  reach::v1::Graph SummaryOf(const Catalog::Entry& graph, const std::vector<Answer>& answers) const;
  reach::v1::Placement PlacementOf(const Catalog::Entry& graph,
                                   const std::vector<Answer>& answers) const;

  Nats& nats_;
  const Membership& membership_;
  const Catalog& catalog_;
  const Copies& copies_;
  const ClusterOptions& options_;
  Nats::Subscription subscription_;
  Worker worker_{"survey"};
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_SURVEY_H_
