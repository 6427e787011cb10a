#include "client/postgres/persistence.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "absl/strings/match.h"
#include "base/errors.h"
#include "reach/details.h"

namespace reach::postgres {

bool MayPass(const absl::Status& error, bool begun) {
  if (absl::IsFailedPrecondition(error)) {
    return DetailOf(error, kNextSequenceDetail) ||
           absl::StrContains(error.message(), "incarnation") ||
           absl::StrContains(error.message(), "being restored");
  }
  return absl::IsUnavailable(error) || absl::IsAborted(error) || absl::IsNotFound(error) ||
         absl::IsOutOfRange(error) || absl::IsCancelled(error) || absl::IsDeadlineExceeded(error) ||
         (begun && absl::IsUnauthenticated(error));
}

absl::Status Persist(const Reporter& report,
                     const std::function<absl::Status(bool& begun)>& attempt) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::seconds kFirstPatience{5};
  constexpr std::chrono::milliseconds kShortestPause{50};
  constexpr std::chrono::milliseconds kLongestPause{1000};
  std::chrono::milliseconds pause = kShortestPause;
  bool begun = false;
  absl::Status last;
  for (const Clock::time_point start = Clock::now();; pause = std::min(2 * pause, kLongestPause)) {
    const Clock::time_point before = Clock::now();
    absl::Status status = attempt(begun);
    if (!MayPass(status, begun) || (!begun && Clock::now() - start > kFirstPatience)) return status;
    if (Clock::now() - before > kFirstPatience) pause = kShortestPause;
    if (begun && (status != last || pause == kShortestPause))
      report.note(MessageOf(status) + "; trying again");
    last = std::move(status);
    std::this_thread::sleep_for(pause);
  }
}

// A statement that waited would hold a snapshot, and keep dead rows from being removed.
absl::Status TakeTurn(Database& database, const std::string& name, const Reporter& report,
                      std::string_view rival) {
  for (bool has_waited = false;; has_waited = true) {
    ASSIGN_OR_RETURN(const bool is_taken, database.TryLock(name));
    if (is_taken && !has_waited) return absl::OkStatus();
    if (is_taken) return Error(absl::StatusCode::kAborted, "{} has ended", rival);
    if (!has_waited) report.note(fmt::format("{} is running; waiting for it to end", rival));
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

}  // namespace reach::postgres
