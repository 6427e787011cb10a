#ifndef SERVER_CLUSTER_ENVELOPE_H_
#define SERVER_CLUSTER_ENVELOPE_H_

#include <grpcpp/client_context.h>
#include <grpcpp/server_context.h>

#include <string>

#include "absl/status/statusor.h"
#include "server/access/access.h"
#include "server/cluster/membership.h"

namespace reachd {

// What travels with a call when a server passes it on.
//
// A token is passed on as it is. The names in a client certificate can only be vouched for, so they
// are believed of a caller that shows the receiver's pass. That is published through NATS, and
// whoever can read it there could change the graphs there too.
struct Envelope {
  // Of a call that has arrived, from a client or another server.
  static absl::StatusOr<Envelope> Of(const grpc::CallbackServerContext& context,
                                     const Access& access, const std::string& own_pass);

  // For a call to `receiver`, or to this server's own service if that is null.
  void Address(const Member* receiver, grpc::ClientContext& context) const;

  Credentials caller;
  bool needs_rights = false;  // A server on its way has a file of tokens.
  int hops = 0;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_ENVELOPE_H_
