#ifndef CLIENT_LIB_MESSAGES_H_
#define CLIENT_LIB_MESSAGES_H_

#include <google/protobuf/unknown_field_set.h>

#include <memory>
#include <random>
#include <string>

#include "base/errors.h"
#include "base/text.h"
#include "reach/batch.h"
#include "reach/batch_codec.h"
#include "reach/v1/reach.pb.h"

namespace reach {

// Gives `request` the batch in encoded form. On the wire, an unknown field of the right number
// is the same as the declared one, and no message is built for each operation.
template <typename Request>
void SetBatch(const Batch& batch, Request& request, NamesAs form = NamesAs::kReadable) {
  *Request::GetReflection()->MutableUnknownFields(&request)->AddLengthDelimited(
      Request::kBatchFieldNumber) = EncodeBatch(batch, form);
}

inline std::string NewProducerId() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}", random(), random(), random());
}

// Protobuf would send text that is not UTF-8, and print a complaint of its own.
inline absl::Status RequireUtf8(const char* what, const std::string& text) {
  return IsUtf8(text) ? absl::OkStatus()
                      : InvalidArgument("{} {} is not UTF-8", what, Quoted(text));
}

template <typename Request>
absl::StatusOr<Request> RequestFor(const std::string& graph) {
  RETURN_IF_ERROR(RequireUtf8("graph name", graph));
  Request request;
  request.set_graph(graph);
  return request;
}

// For a message with the fields `gained` and `lost`.
template <typename Message>
void AppendChanges(const Message& message, Changes& changes) {
  for (const std::string& vertex : message.gained()) changes.gained.Add(vertex);
  for (const std::string& vertex : message.lost()) changes.lost.Add(vertex);
}

inline BatchResult FromMessage(const v1::BatchResult& message) {
  std::shared_ptr<Changes> changes;
  if (message.has_changes())
    AppendChanges(message.changes(), *(changes = std::make_shared<Changes>()));
  return {.revision = message.revision(),
          .incarnation = message.incarnation(),
          .reachable = {message.reachable().begin(), message.reachable().end()},
          .inserted = message.inserted(),
          .deleted = message.deleted(),
          .no_ops = message.no_ops(),
          .changes = changes,
          .changes_truncated = message.changes().truncated(),
          .repeat = message.repeat(),
          .result_forgotten = message.result_forgotten(),
          .unknown = {message.unknown_queries().begin(), message.unknown_queries().end()}};
}

}  // namespace reach

#endif  // CLIENT_LIB_MESSAGES_H_
