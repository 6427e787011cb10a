#include <spdlog/spdlog.h>

#include <future>

#include "base/errors.h"
#include "server/embedded/embedded.h"
#include "server/questions/listing.h"
#include "server/rpc/rpc_server.h"
#include "server/runtime/reads.h"

namespace reachd::embedded {
namespace {

class InProcessService final : public Service {
 public:
  ~InProcessService() override {
    registry_.Shutdown();
    server_->Shutdown();
  }

  std::shared_ptr<grpc::Channel> channel() const override { return server_->InProcessChannel(); }

  absl::StatusOr<std::vector<std::string>> Roots(const std::string& graph) override {
    using Answer = absl::StatusOr<AtRevision<ListQuestion::Answer>>;
    ASSIGN_OR_RETURN(const std::shared_ptr<HostedGraph> hosted, registry_.Find(graph));
    std::promise<Answer> promise;
    std::future<Answer> answer = promise.get_future();
    Ask(*hosted, ListQuestion{Listing::kRoots}, Call(),
        [promise = std::move(promise)](Answer list) mutable {
          promise.set_value(std::move(list));
        });
    ASSIGN_OR_RETURN(const auto roots, answer.get());
    std::vector<std::string> names(roots.value.vertices.size());
    for (size_t i = 0; i < names.size(); ++i) names[i] = roots.value.vertices[i].ToString();
    return names;
  }

 private:
  // With no cores to pin to, many such programs can run side by side.
  Registry registry_{{.limits = {.max_batch_bytes = uint64_t{256} << 20, .history_bytes = 0}}};
  const Access access_{{}};
  const std::unique_ptr<RpcServer> server_ = RpcServer::StartInProcess({registry_, access_});
};

}  // namespace

std::unique_ptr<Service> Service::Start() {
  spdlog::set_level(spdlog::level::off);
  return std::make_unique<InProcessService>();
}

}  // namespace reachd::embedded
