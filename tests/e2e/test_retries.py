"""Calls take effect once, with one address as with several."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import BIN, error_of, free_address, pb, pb_grpc, run


class Forgetful(grpc.GenericRpcHandler):
    """Passes calls on to a server, but loses the first answer to each."""

    def __init__(self, server):
        self._channel = server.channel
        self._seen = set()
        self.after_loss = lambda method: None

    def service(self, details):
        def relay(requests, context):
            for request in requests:
                try:
                    response = self._channel.unary_unary(
                        details.method.replace("/Stream", "/Apply"))(request)
                except grpc.RpcError as error:
                    context.abort(error.code(), error.details())
                if request not in self._seen:
                    self._seen.add(request)
                    self.after_loss(details.method)
                    context.abort(StatusCode.UNAVAILABLE, "lost")
                yield response
        return grpc.stream_stream_rpc_method_handler(relay)


@pytest.fixture
def forgetful(empty_server):
    handler = Forgetful(empty_server)
    front = grpc.server(ThreadPoolExecutor(4), [handler])
    handler.address = f"127.0.0.1:{front.add_insecure_port('127.0.0.1:0')}"
    front.start()
    yield handler
    front.stop(0).wait()


@pytest.fixture(params=["command", "python"])
def caller(request, reach_package):
    """Runs create, insert or drop on "g", with one address."""
    def command(address, action):
        words = {"create": ["--source", "r", "--parallel-edges"],
                 "insert": ["r", "x"], "drop": []}[action]
        done = run(BIN / "reach", "--server", address, action, "g", *words,
                   code=None)
        return done.returncode and done.stderr

    def python(address, action):
        with reach_package.Client(address) as client:
            try:
                {"create": lambda: client.create(
                    "g", "r", parallel_edges=True),
                 "insert": lambda: client.insert("g", "r", "x"),
                 "drop": lambda: client.drop("g")}[action]()
            except reach_package.ReachError as error:
                return str(error)
    return {"command": command, "python": python}[request.param]


def test_a_call_whose_answer_is_lost_takes_effect_once(
        empty_server, forgetful, caller):
    assert not caller(forgetful.address, "create")
    assert "exists already" in caller(forgetful.address, "create")
    assert not caller(forgetful.address, "insert")
    assert empty_server.describe()["edges"] == 1
    assert not caller(forgetful.address, "drop")
    assert "no graph" in caller(forgetful.address, "drop")


def test_a_drop_that_is_repeated_spares_a_successor(server, forgetful, caller):
    forgetful.after_loss = lambda method: (
        method.endswith("DeleteGraph") and server.create(source="heir"))
    assert not caller(forgetful.address, "drop")
    assert server.apply("?heir").reachable == [True]


def test_the_standbys_address_alone_will_do(nats, caller):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster:
        cluster["a"].create(parallel_edges=True)
        owner, standby = cluster.settle()
        with cluster.frozen(owner):
            assert not caller(cluster[standby].address, "insert")
        assert cluster[standby].describe()["edges"] == 1


def test_every_server_of_a_cluster_knows_a_repeated_creation(nats):
    with Cluster(nats) as cluster:
        def create(server):
            while True:
                try:
                    return server.create(request_id="mine").incarnation
                except grpc.RpcError as error:
                    assert error.code() == StatusCode.UNAVAILABLE
        with ThreadPoolExecutor() as pool:
            assert len(set(pool.map(create, cluster.others() * 2))) == 1
        assert error_of(lambda: cluster["a"].create(request_id="other"))[
            0] == StatusCode.ALREADY_EXISTS
        assert len(json.loads(
            cluster["a"].reach("graphs", "--json").stdout)) == 1


@pytest.mark.parametrize("command", ["graphs", "watch g", "apply g -"])
def test_connecting_ends_with_the_timeout(command):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        # Each would get two seconds, and the last is never reached in time.
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        servers = ",".join([address] * 500 + [free_address()])
        assert "no server answers" in run(
            BIN / "reach", "--server", servers, "--timeout", 0.3,
            *command.split(), code=1).stderr


def test_a_backup_that_is_cut_short_is_refused(tmp_path):
    class Cutting(pb_grpc.ReachServiceServicer):
        def Export(self, request, context):
            yield pb.ExportResponse(
                graph=dict(name="g", edges=2),
                edges=[dict(from_vertex="a", to_vertex="b")])

    front = grpc.server(ThreadPoolExecutor(1))
    pb_grpc.add_ReachServiceServicer_to_server(Cutting(), front)
    address = f"127.0.0.1:{front.add_insecure_port('127.0.0.1:0')}"
    front.start()
    try:
        assert "has sent 1 of 2 edges" in run(
            BIN / "reach", "--server", address, "backup", "g",
            tmp_path / "g.backup", code=1).stderr
    finally:
        front.stop(0).wait()
    assert not list(tmp_path.iterdir())
