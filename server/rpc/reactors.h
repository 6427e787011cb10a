#ifndef SERVER_RPC_REACTORS_H_
#define SERVER_RPC_REACTORS_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/rpc/exchange.h"

// Each of these serves one call, and frees itself when that is done.
namespace reachd {

// What a reactor is started with.
struct Arrival {
  Call MakeCall() const;

  // Converts `status`, and passes its details on as trailing metadata.
  grpc::Status Outcome(const absl::Status& status) const;

  Registry& registry;
  grpc::CallbackServerContext* context;
};

// single_request.cc
grpc::ServerUnaryReactor* ServeUnary(const Arrival& arrival, UnaryMethod& method,
                                     const grpc::ByteBuffer& request, grpc::ByteBuffer* response);
grpc::ServerWriteReactor<grpc::ByteBuffer>* ServeStreaming(const Arrival& arrival,
                                                           StreamingMethod& method,
                                                           const grpc::ByteBuffer& request);

// batch_stream.cc
grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* ServeBatchStream(
    const Arrival& arrival);

}  // namespace reachd

#endif  // SERVER_RPC_REACTORS_H_
