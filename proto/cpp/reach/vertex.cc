#include "reach/vertex.h"

#include "base/errors.h"
#include "base/text.h"

namespace reach {

absl::Status Vertex::ValidateName() const {
  if (name().empty()) {
    return InvalidArgument("a vertex name is empty; names have 1 to {} bytes", kMaxVertexNameBytes);
  }
  if (name().size() > kMaxVertexNameBytes) {
    return InvalidArgument("vertex name {} has {} bytes; names have 1 to {} bytes", Quoted(name()),
                           name().size(), kMaxVertexNameBytes);
  }
  if (!IsUtf8(name())) return InvalidArgument("vertex name {} is not UTF-8", Quoted(name()));
  return absl::OkStatus();
}

}  // namespace reach
