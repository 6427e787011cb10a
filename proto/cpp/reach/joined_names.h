#ifndef PROTO_CPP_REACH_JOINED_NAMES_H_
#define PROTO_CPP_REACH_JOINED_NAMES_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "reach/batch.h"

namespace reach {

// Converts between a VertexList and one column of reach.v1.NamedOperations: the names one after
// another, and their lengths as varints. A list keeps its names nearly so already.
class JoinedNames {
 public:
  enum class Column { kFrom, kTo };

  struct Encoded {
    std::string lengths;
    std::string names;
  };
  static Encoded Encode(const Batch& batch, Column column);

  // Validates every name. `kinds` must be valid.
  static absl::StatusOr<VertexList> Decode(std::span<const OperationKind> kinds, Column column,
                                           std::string_view lengths, std::string_view names);

 private:
  static absl::Status CheckUtf8(const VertexList& list);
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_JOINED_NAMES_H_
