#ifndef SERVER_RPC_CONVERT_H_
#define SERVER_RPC_CONVERT_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "reach/batch.h"
#include "reach/v1/reach.pb.h"
#include "server/engine/view_definition.h"
#include "server/metrics/graph_report.h"
#include "server/questions/edge_kinds.h"

// Between the messages of the API and the types of the runtime.
namespace reachd {

namespace v1 = reach::v1;

absl::Status ParseRequest(std::string_view bytes, google::protobuf::Message& request);

// For a request with a batch as field 2. Returns the batch, and parses the rest into `request`.
absl::StatusOr<reach::Batch> ParseBatchRequest(std::string_view bytes,
                                               google::protobuf::Message& request);

// Long lists go in chunks of about this size, well under gRPC's limit of 4 MiB.
inline constexpr size_t kChunkBytes = size_t{256} << 10;
inline constexpr size_t kBytesPerEntry = 4;

// Adds vertices from `next` on while there is `room`, and updates both. True at the list's end.
bool AddVertices(const reach::VertexList& list, size_t& next, size_t& room,
                 google::protobuf::RepeatedPtrField<std::string>& field);

// Spreads one Changes over messages with the fields `gained` and `lost`.
class ChangeChunker {
 public:
  // Returns whether this was the last chunk.
  template <typename Message>
  bool Fill(const reach::Changes& changes, size_t room, Message& message) {
    return AddVertices(changes.gained, gained_, room, *message.mutable_gained()) &&
           AddVertices(changes.lost, lost_, room, *message.mutable_lost());
  }

 private:
  size_t gained_ = 0;
  size_t lost_ = 0;
};

void Fill(const reach::BatchResult& result, v1::BatchResult& message);
void Fill(const GraphSummary& summary, v1::Graph& message);
void FillBriefly(const GraphSummary& summary, v1::Graph& message);  // For a list of many.
void Fill(const EdgeKinds& kinds, v1::EdgeKinds& message);
// All but the sources.
void Fill(const ViewDefinition& view, v1::View& message);
void Fill(const GraphReport& report, v1::GetMetricsResponse& message);

}  // namespace reachd

#endif  // SERVER_RPC_CONVERT_H_
