#ifndef PROTO_CPP_REACH_DETAILS_H_
#define PROTO_CPP_REACH_DETAILS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"

// Numbers that come with an error, for programs to read. They are payloads of an absl::Status, and
// travel as trailing metadata under the same keys.
namespace reach {

inline constexpr const char* kDetailPrefix = "reach-";
inline constexpr const char* kNextSequenceDetail = "reach-next-sequence";
inline constexpr const char* kOldestRevisionDetail = "reach-oldest-revision";
inline constexpr const char* kResumeRevisionDetail = "reach-resume-revision";
inline constexpr const char* kRevisionDetail = "reach-revision";

// gRPC itself refuses a request that is this many times --max-batch-bytes, and names that product.
inline constexpr uint64_t kTransportLimitFactor = 4;

inline absl::Status WithDetail(absl::Status status, const char* key, uint64_t value) {
  status.SetPayload(key, absl::Cord(std::to_string(value)));
  return status;
}

inline std::optional<uint64_t> DetailOf(const absl::Status& status, const char* key) {
  const auto payload = status.GetPayload(key);
  uint64_t value = 0;
  if (!payload || !absl::SimpleAtoi(std::string(*payload), &value)) return std::nullopt;
  return value;
}

}  // namespace reach

#endif  // PROTO_CPP_REACH_DETAILS_H_
