#ifndef SERVER_RUNTIME_CALL_H_
#define SERVER_RUNTIME_CALL_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "reach/kinds.h"

namespace reachd {

// Receives the outcome of a request: exactly once, on any thread, perhaps before the request has
// returned. It must not block.
template <typename T>
using Reply = absl::AnyInvocable<void(absl::StatusOr<T>) &&>;

// Who a request is for.
struct Call {
  // OK until the caller goes, or the deadline passes.
  absl::Status CheckWanted() const {
    if (abandoned.stop_requested()) return absl::CancelledError("the caller has gone");
    if (deadline != std::chrono::steady_clock::time_point::max() &&
        std::chrono::steady_clock::now() > deadline) {
      return absl::DeadlineExceededError("the call's deadline has passed");
    }
    return absl::OkStatus();
  }

  // Stopped when the caller has gone. Requests that have not started by then are skipped.
  std::stop_source abandoned;
  std::chrono::steady_clock::time_point received = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
  // For a read: any revision from this one on will do, even if it is not the latest.
  std::optional<uint64_t> min_revision;
  // For a read other than a batch: the view that it is about, if not the main one, and its filter.
  std::string view;
  reach::KindFilter filter;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_CALL_H_
