#ifndef SERVER_RPC_CONVERT_H_
#define SERVER_RPC_CONVERT_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "reach/v1/reach.pb.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/hosted_graph.h"

// Between the messages of the API and the types of the runtime.
namespace reachd {

namespace v1 = reach::v1;

absl::Status ParseRequest(std::string_view bytes, google::protobuf::Message& request);

// For a request with a batch as field 2. Returns the batch, and parses the rest into `request`.
absl::StatusOr<reach::Batch> ParseBatchRequest(std::string_view bytes,
                                               google::protobuf::Message& request);

void Fill(const reach::BatchResult& result, v1::BatchResult& message);
void Fill(const GraphSummary& summary, v1::Graph& message);
void Fill(const GraphDescription& description, v1::Graph& message);
void Fill(const GraphReport& report, v1::GetMetricsResponse& message);

}  // namespace reachd

#endif  // SERVER_RPC_CONVERT_H_
