#ifndef CLIENT_LIB_MESSAGES_H_
#define CLIENT_LIB_MESSAGES_H_

#include <google/protobuf/unknown_field_set.h>

#include "reach/batch.h"
#include "reach/batch_codec.h"
#include "reach/v1/reach.pb.h"

namespace reach {

// Gives `request` the batch in encoded form. On the wire, an unknown field of the right number
// is the same as the declared one, and no message is built for each operation.
template <typename Request>
void SetBatch(const Batch& batch, Request& request) {
  *Request::GetReflection()->MutableUnknownFields(&request)->AddLengthDelimited(
      Request::kBatchFieldNumber) = EncodeBatch(batch);
}

inline BatchResult FromMessage(const v1::BatchResult& message) {
  return {.revision = message.revision(),
          .incarnation = message.incarnation(),
          .reachable = {message.reachable().begin(), message.reachable().end()},
          .inserted = message.inserted(),
          .deleted = message.deleted(),
          .no_ops = message.no_ops()};
}

}  // namespace reach

#endif  // CLIENT_LIB_MESSAGES_H_
