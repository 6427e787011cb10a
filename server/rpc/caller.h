#ifndef SERVER_RPC_CALLER_H_
#define SERVER_RPC_CALLER_H_

#include <grpcpp/client_context.h>
#include <grpcpp/server_context.h>

#include <optional>
#include <string>

#include "server/access/policy.h"

// Who is calling.
namespace reachd {

std::optional<std::string> MetadataOf(const grpc::CallbackServerContext& context, const char* key);

// What the other end of the connection has shown.
Credentials CredentialsOf(const grpc::CallbackServerContext& context);

// For a call that is made on behalf of another. Read it only from a caller that is trusted.
void Vouch(const Credentials& credentials, grpc::ClientContext& context);
Credentials VouchedCredentialsOf(const grpc::CallbackServerContext& context);

}  // namespace reachd

#endif  // SERVER_RPC_CALLER_H_
