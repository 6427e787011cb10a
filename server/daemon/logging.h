#ifndef SERVER_DAEMON_LOGGING_H_
#define SERVER_DAEMON_LOGGING_H_

#include <string>

namespace reachd {

// Sends spdlog's default logger to standard error, one line a message, as "text" or "json".
// The messages of gRPC and Protobuf go there too, at debug level.
void SetUpLogging(const std::string& format, const std::string& level);

}  // namespace reachd

#endif  // SERVER_DAEMON_LOGGING_H_
