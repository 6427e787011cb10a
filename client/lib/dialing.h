#ifndef CLIENT_LIB_DIALING_H_
#define CLIENT_LIB_DIALING_H_

#include <grpcpp/channel.h>

#include <chrono>
#include <optional>
#include <span>

namespace reach {

// Connects the channels in their order, and returns the place of one that is ready. One that is
// slow does not hold up the next, and is given up after `patience`. Blocks until `deadline` at
// most.
std::optional<size_t> ConnectAny(std::span<grpc::Channel* const> channels,
                                 std::chrono::milliseconds patience,
                                 std::chrono::system_clock::time_point deadline);

}  // namespace reach

#endif  // CLIENT_LIB_DIALING_H_
