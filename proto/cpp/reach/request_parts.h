#ifndef PROTO_CPP_REACH_REQUEST_PARTS_H_
#define PROTO_CPP_REACH_REQUEST_PARTS_H_

#include <optional>
#include <string>
#include <string_view>

#include "reach/wire.h"

// Looks into an encoded request without parsing it all. Every request about a graph has the name
// as field 1, its batch as field 2 and its min_revision as field 15. The functions return nothing
// for damaged bytes.
namespace reach {

inline constexpr unsigned kGraphField = 1;
inline constexpr unsigned kBatchField = 2;
inline constexpr unsigned kMinRevisionField = 15;

inline std::optional<std::string_view> GraphNameIn(std::string_view request) {
  std::string_view name;
  for (wire::Field field; !request.empty();) {
    if (!wire::GetField(request, field)) return std::nullopt;
    if (field.IsBytes(kGraphField)) name = field.payload;
  }
  return name;
}

inline std::optional<uint64_t> MinRevisionIn(std::string_view request) {
  std::optional<uint64_t> revision;
  for (wire::Field field; !request.empty();) {
    if (!wire::GetField(request, field)) return std::nullopt;
    if (field.number != kMinRevisionField || field.type != wire::kVarint) continue;
    if (!wire::GetVarint(field.payload, revision.emplace())) return std::nullopt;
  }
  return revision;
}

struct BatchAndRest {
  wire::Concatenation batch;
  std::string rest;
};

inline std::optional<BatchAndRest> SplitOffBatch(std::string_view request) {
  BatchAndRest parts;
  for (wire::Field field; !request.empty();) {
    const char* start = request.data();
    if (!wire::GetField(request, field)) return std::nullopt;
    if (field.IsBytes(kBatchField)) {
      parts.batch.Append(field.payload);
    } else {
      parts.rest.append(start, request.data());
    }
  }
  return parts;
}

}  // namespace reach

#endif  // PROTO_CPP_REACH_REQUEST_PARTS_H_
