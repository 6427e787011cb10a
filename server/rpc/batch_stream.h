#ifndef SERVER_RPC_BATCH_STREAM_H_
#define SERVER_RPC_BATCH_STREAM_H_

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/runtime/registry.h"

namespace reachd {

// Serves one call of ReachService.Stream. The reactor frees itself.
grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartBatchStream(Registry& registry);

}  // namespace reachd

#endif  // SERVER_RPC_BATCH_STREAM_H_
