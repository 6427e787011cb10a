#ifndef SERVER_RPC_GRPC_BYTES_H_
#define SERVER_RPC_GRPC_BYTES_H_

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/slice.h>

#include <string>
#include <string_view>

// The service takes and gives raw bytes. To a typed reactor, a message that fails to parse looks
// like the end of the stream, and the client would be told OK.
namespace reachd {

// The bytes of a message in one piece.
class FlatBytes {
 public:
  explicit FlatBytes(const grpc::ByteBuffer& buffer) {
    if (!buffer.TrySingleSlice(&slice_).ok()) (void)buffer.DumpToSingleSlice(&slice_);
  }
  std::string_view view() const {
    return {reinterpret_cast<const char*>(slice_.begin()), slice_.size()};
  }

 private:
  grpc::Slice slice_;
};

inline grpc::ByteBuffer ToByteBuffer(const std::string& bytes) {
  const grpc::Slice slice(bytes);
  return {&slice, 1};
}

}  // namespace reachd

#endif  // SERVER_RPC_GRPC_BYTES_H_
