#ifndef SERVER_RPC_REACTORS_H_
#define SERVER_RPC_REACTORS_H_

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/rpc/exchange.h"
#include "server/rpc/gate.h"

// Each of these serves one call, and frees itself when that is done.
namespace reachd {

// single_request.cc
grpc::ServerUnaryReactor* ServeUnary(Gate gate, const UnaryMethod& method,
                                     const grpc::ByteBuffer& request, grpc::ByteBuffer* response);
grpc::ServerWriteReactor<grpc::ByteBuffer>* ServeStreaming(Gate gate, const StreamingMethod& method,
                                                           const grpc::ByteBuffer& request);

// batch_stream.cc
grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* ServeBatchStream(Gate gate);

}  // namespace reachd

#endif  // SERVER_RPC_REACTORS_H_
