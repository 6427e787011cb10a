"""Users with tokens, and the right that each RPC must demand of them."""

import grpc
from grpc import StatusCode

from harness import PATIENCE, clean_environment, pb, readable

RIGHTS = ["read", "write", "admin"]
TOKENS = {name: f"secret-of-the-{name}-user"
          for name in [*RIGHTS, "other", "unknown"]}
METHODS = pb.DESCRIPTOR.services_by_name["ReachService"].methods

# Every method must stand here, so that its right is a decision.
NEEDS = dict(
    CreateGraph="admin", DeleteGraph="admin", SetAlgorithm="admin",
    InsertEdge="write", DeleteEdge="write", Apply="write", Stream="write",
    GetGraph="read", GetMetrics="read", Query="read", Watch="read",
    GetPath="read", ListVertices="read", Export="read", WhatIf="read",
    ListRoutes="read", Traverse="read", GetImpact="read",
    GetChokepoints="read", AddView="write", DropView="write", ListViews="read",
    SearchVertices="read", ListNeighbors="read", GetImpactTree="read",
    ListKinds="read", ListDown="read", ListCauses="read", ListCycles="read",
    LookUpVertices="read", ListGraphs="known", GetCluster="known")


def bearer(name):
    return [("authorization", f"Bearer {TOKENS[name]}")] if name else []


def as_user(name):
    return clean_environment(REACH_TOKEN=TOKENS[name])


def write_tokens(folder):
    path = folder / "tokens"
    path.write_text("".join(f"{TOKENS[right]} {right} g*\n"
                            for right in RIGHTS)
                    + f"{TOKENS['other']} admin other\n")
    return path


def _code_of(server, method, user):
    request = getattr(pb, method.input_type.name)()
    if hasattr(request, "graph"):
        request.graph = "g"
    if hasattr(request, "batch"):
        request.batch.CopyFrom(readable("+r a"))
    call = getattr(server.stub, method.name)
    try:
        reply = call(iter([request]) if method.name == "Stream" else request,
                     metadata=bearer(user), timeout=PATIENCE)
        if hasattr(reply, "cancel"):
            next(reply)
            reply.cancel()
    except grpc.RpcError as error:
        return error.code()
    return StatusCode.OK


def check_guard(server, method):
    """On the graph "g"."""
    for user in (None, "unknown"):
        assert _code_of(server, method, user) == StatusCode.UNAUTHENTICATED
    ladder = ["other", *RIGHTS]
    enough = ladder.index(NEEDS[method.name].replace("known", "other"))
    for user in ladder[:enough]:
        assert _code_of(server, method, user) == StatusCode.PERMISSION_DENIED
    assert _code_of(server, method, ladder[enough]) not in (
        StatusCode.UNAUTHENTICATED, StatusCode.PERMISSION_DENIED,
        StatusCode.UNAVAILABLE)
