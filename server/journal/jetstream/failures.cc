#include "server/journal/jetstream/failures.h"

#include <string_view>

#include "base/errors.h"

namespace reachd {
namespace {

using absl::StatusCode;

std::string_view LastWords(natsStatus status) {
  natsStatus last = NATS_OK;
  const char* words = nats_GetLastError(&last);
  std::string_view text = last == status && words != nullptr ? words : natsStatus_GetText(status);
  if (const size_t end = text.find("): "); text.starts_with('(') && end != std::string::npos) {
    text.remove_prefix(end + 3);  // A place in the library's source.
  }
  return text;
}

absl::Status StoreIsFull(std::string_view remedy) {
  return reach::Error(StatusCode::kResourceExhausted,
                      "JetStream's store is full; drop a graph, or {}", remedy);
}

absl::Status StoreFailure(natsStatus status) {
  const std::string_view words = LastWords(status);
  if (words.find("no space") != std::string::npos) return StoreIsFull("give NATS a larger disk");
  if (words.find("maximum bytes") == std::string::npos) return NatsFailure(status);
  return absl::ResourceExhaustedError(
      "the graph's stream is full; raise its max_bytes in NATS, and --nats-stream-bytes for new "
      "graphs");
}

}  // namespace

absl::Status NatsFailure(natsStatus status) {
  return reach::Error(StatusCode::kUnavailable, "NATS says \"{}\"", LastWords(status));
}

absl::Status AnotherWroteFirst() { return absl::AbortedError("another server wrote first"); }

absl::Status QuotaIsUsedUp() { return StoreIsFull("raise max_file of the NATS account"); }

absl::Status JetStreamFailure(natsStatus status, jsErrCode code) {
  if (status == NATS_OK) return absl::OkStatus();
  switch (code) {
    case JSStreamNotFoundErr:
      return absl::NotFoundError("its stream is missing");
    case JSStreamWrongLastSequenceErr:
      return AnotherWroteFirst();
    case JSAccountResourcesExceededErr:
      return QuotaIsUsedUp();
    case JSInsufficientResourcesErr:
      return StoreIsFull("raise max_file_store of the NATS servers");
    case JSStorageResourcesExceededErr:
      return StoreIsFull(
          "raise max_file or max_file_store in NATS; each stream reserves its --nats-stream-bytes");
    case JSStreamStoreFailedErr:
      return StoreFailure(status);
    case JSMaximumStreamsLimitErr:
      return absl::ResourceExhaustedError(
          "the NATS account has all the streams that it may; drop a graph, or raise max_streams");
    case JSStreamMaxBytesRequiredErr:
      return absl::FailedPreconditionError(
          "the NATS account has max_bytes_required; start reachd with --nats-stream-bytes");
    case JSStreamMaxStreamBytesExceededErr:
      return absl::FailedPreconditionError(
          "--nats-stream-bytes is above what the NATS account allows a stream; lower it, or raise "
          "disk_max_stream_bytes");
    case JSStreamReplicasNotSupportedErr:
      return absl::FailedPreconditionError(
          "this NATS server is in no cluster, so it cannot keep replicas; say --nats-replicas 1 if "
          "one copy will do");
    case JSClusterNotAvailErr:
      return absl::UnavailableError(
          "JetStream has no leader: it is electing one, has no quorum, or its store is full");
    default:
      break;
  }
  if (status == NATS_TIMEOUT || status == NATS_NO_RESPONDERS) {
    return absl::UnavailableError(
        "JetStream does not answer: it has no quorum, is turned off, or its store is full");
  }
  return NatsFailure(status);
}

}  // namespace reachd
