"""A cluster under faults."""

import contextlib
import functools
import os
import random
import signal
import time

import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import BIN, PATIENCE, Server, error_of, pb, run, wait_until
from history import History
from nats import NatsServer
from workloads import digest, expected_digest, text_of

ROUNDS = int(os.environ.get("REACH_TEST_FAULTS", 7))
SEED = int(os.environ.get("REACH_TEST_SEED", 1))


# Each fault lasts for its block, and yields the servers that it affects.

@contextlib.contextmanager
def kill_owner(cluster, owner, _):
    cluster.kill(owner)
    yield [owner]
    cluster.start(owner)


@contextlib.contextmanager
def stop_owner(cluster, owner, _):
    cluster.kill(owner, how=signal.SIGTERM)
    yield [owner]
    cluster.start(owner)


@contextlib.contextmanager
def freeze_owner(cluster, owner, _):
    with cluster.frozen(owner):
        yield [owner]


@contextlib.contextmanager
def cut_owner_off(cluster, owner, _):
    for link in cluster.links[owner]:
        link.refusing = True
        link.cut()
    yield [owner]
    for link in cluster.links[owner]:
        link.refusing = False


@contextlib.contextmanager
def kill_nats_leader(cluster, _, stream):
    with cluster.nats.leader_of(stream).killed():
        yield []


@contextlib.contextmanager
def freeze_owners_machine(cluster, owner, stream):
    """As if the stream's leader were on it too."""
    with cluster.nats.leader_of(stream).frozen(), freeze_owner(
            cluster, owner, stream):
        yield [owner]


@contextlib.contextmanager
def restart_everything(cluster, _, stream):
    """The stream's leader goes last, with a message that it cannot commit."""
    nodes = list(cluster.servers)
    leader = cluster.nats.leader_of(stream)
    for server in sorted(cluster.nats.servers, key=lambda s: s == leader):
        time.sleep(0.1 * (server == leader))
        server.stop()
    cluster.kill(*nodes)
    for server in cluster.nats.servers:
        server.start()
    cluster.start(*nodes)
    yield []


FAULTS = [kill_owner, stop_owner, freeze_owner, cut_owner_off,
          kill_nats_leader, freeze_owners_machine, restart_everything]


def test_the_history_under_faults_fits_the_model(nats, reach_package):
    chance = random.Random(SEED)
    faults = [fault for _ in range(0, ROUNDS, len(FAULTS))
              for fault in chance.sample(FAULTS, len(FAULTS))][:ROUNDS]
    with Cluster(nats, "--snapshot-after", 10_000, proxied=True) as cluster:
        stream = cluster.stream_of(cluster["a"].create(parallel_edges=True))
        addresses = {node: cluster[node].address for node in cluster.servers}
        reach = functools.partial(
            run, BIN / "reach", "--server", cluster.addresses)
        leases = cluster.stream_of(cluster["a"].create("leases"))
        with History(reach_package, list(addresses.values())) as history:
            for number, fault in enumerate(faults):
                history.wait_for_progress()
                for each in stream, leases, f"{cluster.name}_catalog":
                    nats.wait_for_replicas(each)
                owner, _ = cluster.settle()
                time.sleep(chance.random() / 2)
                print(f"round {number}: {fault.__name__}", flush=True)
                reach("apply", "leases", "-", stdin=(
                    f"+ r {number} ttl=1h\n+ r brief ttl=200ms\n"))
                with fault(cluster, owner, stream) as affected:
                    history.wait_for_progress(
                        [addresses[node] for node in affected])
                wait_until(
                    lambda: "brief" not in reach("list", "leases").stdout)
                assert set(reach("list", "leases").stdout.split()) == {
                    "r", *map(str, range(number + 1))}
            history.wait_for_progress()
        with reach_package.Client(cluster.addresses) as client:
            batches, reads = history.check(list(client.edges("g")))
        print(f"{batches} batches and {reads} reads fit the model")
        assert nats.state_of(stream)["first_seq"] > 1


def test_routeviews_gives_its_digest_while_its_owner_is_killed(nats, tmp_path):
    with Cluster(nats) as cluster:
        cluster["a"].create(source="0")
        cluster["a"].reach(
            "load", "g", "-", stdin=text_of("routeviews", "edges"))
        owner, standby = cluster.settle()
        lines = text_of("routeviews", "ops").splitlines(keepends=True)
        with open(tmp_path / "answers", "w") as answers:
            producer = cluster[standby].spawn(
                "apply", "g", "-", stdout=answers,
                server=f"{cluster[owner].address},{cluster.addresses}")
        producer.stdin.write("".join(lines[:len(lines) // 2]))
        cluster.kill(owner)
        errors = producer.communicate(
            "".join(lines[len(lines) // 2:]), PATIENCE)[1]
        assert producer.returncode == 0, errors
    assert digest((tmp_path / "answers").read_text()) == expected_digest(
        "routeviews")


def test_reach_moves_on_from_a_server_that_has_frozen(nats):
    with Cluster(nats) as cluster:
        cluster["a"].create(parallel_edges=True)
        owner, standby = cluster.settle()
        servers = f"{cluster[owner].address},{cluster[standby].address}"
        watcher = cluster[standby].spawn("watch", "g", server=servers)
        assert "watching" in watcher.stderr.readline()
        with freeze_owner(cluster, owner, None):
            run(BIN / "reach", "--server", servers, "insert", "g", "r", "x")
            assert watcher.stdout.readline() == "1\tgained\tx\n"
        assert cluster[standby].describe()["edges"] == 1


def test_a_reader_that_pauses_is_not_taken_for_a_frozen_server(server):
    edges = "".join(f"r {v}\n" for v in range(1_500_000))
    server.reach("load", "g", "-", stdin=edges)
    export = server.spawn("export", "g", server=f"{server.address},"
                          f"{server.address}")
    assert export.stdout.readline()
    time.sleep(9)  # Longer than gRPC's own poller and a ping together.
    assert sum(1 for _ in export.stdout) == 1_499_999
    assert export.wait(PATIENCE) == 0


def test_a_plain_call_waits_out_a_failover(nats):
    with Cluster(nats) as cluster:
        cluster["a"].create()
        owner, standby = cluster.settle()
        cluster.kill(owner)
        assert all(server.apply("?r").reachable for server in cluster.others())
        assert cluster.placement(through=cluster[standby]).owner == standby


def test_a_standby_keeps_up_although_a_replica_has_frozen(nats):
    with Cluster(nats, ids="ab") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        owner, _ = cluster.settle()
        leader = nats.leader_of(stream)
        with next(s for s in nats.servers if s != leader).frozen():
            for i in range(300):
                wait_until(lambda: cluster[owner].reach(
                    "insert", "g", "r", i, code=None).returncode == 0)
            cluster.settle()
            wait_until(lambda: cluster.placement().standbys[0].lag == 0)


def test_a_server_that_wakes_to_find_its_id_taken_gives_way(nats):
    with Cluster(nats, ids="a") as cluster:
        cluster["a"].create()
        with freeze_owner(cluster, "a", None):
            successor = Server(*cluster.flags_of("a"))
            time.sleep(2)  # The failure timeout.
        with successor, cluster.servers.pop("a") as old:
            assert old.process.wait(PATIENCE) == 1
            assert "has the id a too" in old.log()
            assert successor.apply("?r").reachable


@pytest.mark.parametrize("how", [NatsServer.killed, NatsServer.frozen])
def test_without_a_quorum_calls_fail_in_time_and_service_returns(nats, how):
    with Cluster(nats, ids="ab") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        cluster["a"].apply("+r x")
        cluster.settle()
        wait_until(lambda: cluster.placement().standbys[0].lag == 0)
        nats.wait_for_replicas(stream)
        leader = nats.leader_of(stream)
        watch = cluster["a"].stub.Watch(
            pb.WatchRequest(graph="g"), timeout=PATIENCE)
        next(watch)
        with contextlib.ExitStack() as faults:
            for server in nats.servers:
                if server != leader:
                    faults.enter_context(how(server))
            assert error_of(lambda: cluster["b"].stub.Query(
                pb.QueryRequest(graph="nope", vertex="x"), timeout=1))[0] == (
                    StatusCode.UNAVAILABLE)
            for server in cluster.others():
                for method, request in [
                    ("Query", pb.QueryRequest(graph="g", vertex="x")),
                    ("InsertEdge", pb.InsertEdgeRequest(
                        graph="g", from_vertex="r", to_vertex="y")),
                    ("CreateGraph", pb.CreateGraphRequest(
                        graph="h", sources=["r"])),
                    ("ListGraphs", pb.ListGraphsRequest()),
                ]:
                    call = getattr(server.stub, method)
                    assert error_of(lambda: call(request, timeout=1))[0] == (
                        StatusCode.UNAVAILABLE), method
            if how == NatsServer.killed:  # Then no reachd has been cut off.
                for server in cluster.others():
                    assert server.stub.Query(pb.QueryRequest(
                        graph="g", vertex="x", min_revision=1)).reachable
                assert "JetStream" in cluster.placement().problem
            assert error_of(lambda: list(watch))[0] == StatusCode.UNAVAILABLE
        for server in cluster.others():
            wait_until(lambda: server.reach(
                "query", "g", "x", code=None).stdout == "x\treachable\n")
        wait_until(lambda: cluster["a"].reach(
            "create", f"h{time.time_ns()}", "--source", "r",
            code=None).returncode == 0)
