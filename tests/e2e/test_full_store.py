"""Stores that run out of room, and NATS's other limits."""

import itertools
import os
import random
import subprocess

import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import BIN, Server, error_of, pb, run, wait_until
from nats import Nats, account, version

CHANCE = random.Random(1)


def bulky(server, graph, vertices=5):
    """Adds a kilobyte for each vertex; returns the error, if there is one."""
    batch = pb.Batch(operations=[
        pb.Operation(insert_edge=pb.InsertEdge(
            from_vertex="r", to_vertex=CHANCE.randbytes(500).hex()))
        for _ in range(vertices)])
    return server.stub.Apply.future(
        pb.ApplyRequest(graph=graph, batch=batch)).exception()


def fill(server, graph, vertices=5):
    """Returns how many vertices were acknowledged, and the refusal."""
    for count in itertools.count(step=vertices):
        assert count < 100_000
        error = bulky(server, graph, vertices)
        if error and error.code() == StatusCode.RESOURCE_EXHAUSTED:
            return count, error.details()
        assert not error or "is full" in error.details()


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("config, remedy", [
    ({"jetstream": {"max_file_store": 100_000}}, "max_file_store"),
    (account(max_file=150_000), "max_file of")], ids=["servers", "account"])
def test_a_full_store_says_so_and_a_drop_frees_it(
        tmp_path, size, config, remedy):
    with Nats(tmp_path, size, config=config) as nats, Cluster(
            nats, ids="ab") as cluster:
        a, b = cluster["a"], cluster["b"]
        for graph in "g", "big":
            a.create(graph)
        a.apply("+r x")
        cluster.settle()
        wait_until(lambda: cluster.placement().standbys[0].lag == 0)
        message = fill(a, "big")[1]
        assert "store is full" in message and remedy in message
        fill(b, "g")

        for server in a, b:
            assert "big" in server.reach("graphs").stdout
            server.reach("backup", "g", tmp_path / "b", "--min-revision", 1)
            for command in ["query", "g", "x"], ["backup", "g", "-"]:
                done = server.reach(*command, code=None if size > 1 else 0)
                assert not done.returncode or "is full" in done.stderr
        b.reach("drop", "big")
        wait_until(lambda: not a.reach(
            "insert", "g", "x", "y", code=None).returncode)
        assert b.reach("query", "g", "y").stdout == "y\treachable\n"
        assert "big" not in a.reach("graphs").stdout
        a.reach("create", "big", "--source", "r")


def test_reads_take_no_room_in_a_stream_of_one_replica(tmp_path):
    with Nats(tmp_path, 1, config=account(max_file=20_000)) as nats, Cluster(
            nats, ids="a") as cluster:
        server = cluster["a"]
        server.create()
        for _ in range(300):
            assert server.apply("?r").reachable
            server.stub.GetGraph(pb.GetGraphRequest(graph="g"))
            server.stub.ListGraphs(pb.ListGraphsRequest())
        assert nats.api("INFO")["storage"] < 2000


def test_reads_leave_little_in_a_stream_of_three(nats):
    with Cluster(nats, ids="ab") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        for _ in range(2000):
            assert cluster["a"].apply("?r").reachable
        wait_until(lambda: nats.state_of(stream)["messages"] < 700)


@pytest.fixture
def lone(tmp_path):
    """One server on one NATS with a small quota, and the graph "g"."""
    with Nats(tmp_path, 1, config=account(max_file=30_000)) as nats, Cluster(
            nats, ids="a") as cluster:
        cluster.stream = cluster.stream_of(cluster["a"].create())
        yield cluster


def restart(cluster):
    cluster.kill("a")
    cluster.start("a")
    return cluster["a"]


def test_a_graph_carries_on_once_its_quota_is_raised(lone):
    edges = 0
    for quota in 60_000, 90_000, 10**6:
        edges += fill(lone["a"], "g")[0]
        assert bulky(lone["a"], "g")
        assert lone["a"].describe()["edges"] == edges
        if quota == 90_000:
            assert restart(lone).describe()["edges"] == edges
            assert bulky(lone["a"], "g")
        lone.nats.reconfigure(account(max_file=quota))
        wait_until(lambda: not bulky(lone["a"], "g", 1))
        edges += 1
    assert "taken it over" not in lone["a"].log()
    lone.start("b")
    lone.settle()
    lone.kill("a")
    with lone.nats.servers[0].killed():
        pass
    lone["b"].reach("insert", "g", "r", "x")
    assert lone["b"].describe()["edges"] == edges + 1


@pytest.mark.parametrize("is_last", [False, True])
def test_a_loss_beside_a_refusal_is_still_noticed(lone, is_last):
    lone["a"].apply("+r x")
    lost = lone.nats.state_of(lone.stream)["last_seq"]
    assert bulky(lone["a"], "g", 50).code() == StatusCode.RESOURCE_EXHAUSTED
    if is_last:
        wait_until(lambda: not bulky(lone["a"], "g", 1))
        lost = lone.nats.state_of(lone.stream)["last_seq"]
    lone.kill("a")
    lone.nats.api(f"STREAM.MSG.DELETE.{lone.stream}", seq=lost)
    lone.start("a")
    assert f"damaged (message {lost} " in lone["a"].reach(
        "query", "g", "x", code=1).stderr


def test_a_limit_on_streams_is_named_at_once(tmp_path):
    with Nats(tmp_path, 1, config=account(max_streams=2)) as nats, Cluster(
            nats, ids="a") as cluster:
        cluster["a"].create()
        code, message = error_of(lambda: cluster["a"].create("h"))
        assert code == StatusCode.RESOURCE_EXHAUSTED
        assert "max_streams" in message
        cluster["a"].reach("drop", "g")
        cluster["a"].create("h")


def test_streams_can_be_given_the_size_that_an_account_demands(tmp_path):
    with Nats(tmp_path, 1, config=account(max_bytes_required=True)) as nats:
        refused = run(BIN / "reachd", "--listen", "127.0.0.1:0",
                      "--metrics-listen", "off", *Cluster(nats).flags_of("a"),
                      code=1)
        assert "--nats-stream-bytes" in refused.stderr
        with Cluster(nats, "--nats-stream-bytes", "32KiB", ids="a") as cluster:
            server = cluster["a"]
            server.create("other")
            stream = cluster.stream_of(server.create())
            edges, message = fill(server, "g")
            assert "stream is full" in message
            assert server.describe()["edges"] == edges == 30
            assert not bulky(server, "other")
            config = nats.api(f"STREAM.INFO.{stream}")["config"]
            nats.api(f"STREAM.UPDATE.{stream}",
                     **{**config, "max_bytes": 10**6})
            wait_until(lambda: not bulky(server, "g"))


def test_creating_without_a_replica_names_the_server_that_is_down(nats):
    with Cluster(nats, ids="a") as cluster:
        leader = nats.leader_of(f"{cluster.name}_catalog")
        down = next(s for s in nats.servers if s != leader)
        with down.killed():
            # Now and then, NATS does make one.
            failed = next(done for done in (cluster["a"].reach(
                "create", f"g{i}", "--source", "r", code=None)
                for i in range(20)) if done.returncode)
            assert (f"{down.name} is down" in failed.stderr
                    or "needs 3 NATS servers" in failed.stderr)
        wait_until(lambda: not cluster["a"].reach(
            "create", "h", "--source", "r", code=None).returncode)


def test_an_old_nats_is_warned_of(lone):
    assert ("use 2.10.23 or later" in lone["a"].log()) == (
        version() < (2, 10, 23))


@pytest.fixture(params=[24, 100])
def small_disk(request, tmp_path):
    """A file system of some megabytes, which only its holder has mounted."""
    with subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "sh", "-c",
             f'mount -t tmpfs -o size={request.param}m none "$0" && echo && '
             "exec cat", tmp_path],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this user may not mount a file system")
        yield f"/proc/{holder.pid}/root{tmp_path}"


def test_a_drop_frees_the_full_disk_of_a_single_server(small_disk):
    with Server("--data-dir", small_disk) as server:
        server.create()
        server.apply("+r x")
        for _ in range(2):
            server.create("big")
            assert "disk is full" in fill(server, "big", 500)[1]
            revision = server.describe("big")["revision"]
            assert f"revision {revision}" in server.reach("drop", "big").stderr
            assert server.apply("+r y, ?x").reachable
            disk = os.statvfs(small_disk)
            assert disk.f_bfree > disk.f_blocks / 3
    with Server("--data-dir", small_disk) as server:
        assert "big" not in server.reach("graphs").stdout
        assert server.apply("?y").reachable
