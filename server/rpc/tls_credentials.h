#ifndef SERVER_RPC_TLS_CREDENTIALS_H_
#define SERVER_RPC_TLS_CREDENTIALS_H_

#include <grpcpp/security/server_credentials.h>

#include <memory>

#include "server/access/access.h"

namespace reachd {

// Each handshake uses the certificates that `access` has at the time. It must outlive the server.
std::shared_ptr<grpc::ServerCredentials> MakeServerCredentials(const Access& access);

}  // namespace reachd

#endif  // SERVER_RPC_TLS_CREDENTIALS_H_
