"""What an operator of a cluster sees, and need not do."""

import base64
import collections
import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import (BIN, Server, error_of, free_address, freeze, run,
                     wait_until)
from history import History
from nats import Nats


@pytest.fixture(scope="module")
def lone_nats(tmp_path_factory):
    with Nats(tmp_path_factory.mktemp("nats"), size=1) as started:
        yield started


def names(server):
    return [g["name"] for g in json.loads(
        server.reach("graphs", "--json").stdout)]


def chain(length):
    return "".join(f"{v} {v + 1}\n" for v in range(length))


def test_a_killed_server_is_replaced_without_a_timeout_and_listed(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 4, ids="ab") as cluster:
        cluster["a"].create()
        owner, standby = cluster.settle()
        address = cluster[owner].address
        before = int(time.time())
        cluster.kill(owner)
        cluster[standby].reach("insert", "g", "r", "x")
        assert f"{owner} has closed its connections" in cluster[standby].log()
        dead, = cluster.view().dead_servers
        assert before <= dead.since_unix_seconds <= time.time()
        since = time.strftime("%FT%TZ", time.gmtime(dead.since_unix_seconds))
        assert [owner, address, "dead", "0", "0", since] in map(
            str.split, cluster[standby].reach("cluster").stdout.splitlines())


def test_a_death_is_passed_on_until_the_server_is_back(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 1, ids="ab") as cluster:
        freeze(cluster["a"].process)
        dead, = wait_until(lambda: cluster.view(cluster["b"]).dead_servers)
        cluster.kill("a")
        cluster.start("c")
        cluster.kill("b", how=signal.SIGTERM)
        assert list(cluster.view().dead_servers) == [dead]
        cluster.start("a")
        assert not any(cluster.view(s).dead_servers for s in cluster.others())


def test_losing_nats_for_a_moment_is_no_death(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 4, ids="ab",
                 proxied=True) as cluster:
        cluster["a"].create()
        owner, standby = cluster.settle()
        for _ in range(5):
            cluster.links[owner][0].cut()
            cluster[standby].reach("insert", "g", "r", "x")
        assert "is gone" not in cluster[standby].log()


def test_a_busy_cluster_leaves_its_graphs_where_they_are(nats):
    with Cluster(nats) as cluster:
        graphs = [f"g{i}" for i in range(6)]
        for graph in graphs:
            cluster["a"].create(graph, "0")
        owners = [cluster.settle(graph)[0] for graph in graphs]
        churn = "".join(f"{sign} {v} {v + 1}\n"
                        for sign in "+-" for v in range(200)) * 2000
        with ThreadPoolExecutor(len(graphs)) as pool:
            list(pool.map(lambda graph: cluster["b"].reach(
                "apply", graph, "-", stdin=churn), graphs))
        assert [cluster.settle(graph)[0] for graph in graphs] == owners
        assert not any("is gone" in s.log() for s in cluster.others())


def test_a_lost_catalog_is_rebuilt_without_the_dropped_graphs(lone_nats):
    with Cluster(lone_nats, ids="a") as cluster:
        for graph in "a/b:c", "dropped", "again":
            cluster["a"].create(graph)
            cluster["a"].apply("+r x", graph)
        for graph in "dropped", "again":
            cluster["a"].reach("drop", graph)
        cluster["a"].create("again", "heir")
        cluster.kill("a")
        lone_nats.api(f"STREAM.DELETE.{cluster.name}_catalog")
        cluster.start("a", "b")
        assert sorted("has been rebuilt" in server.log()
                      for server in cluster.others()) == [False, True]
        assert names(cluster["b"]) == ["a/b:c", "again"]
        assert cluster["a"].apply("?x", "a/b:c").reachable == [True]
        assert cluster["a"].apply("?x, ?heir", "again").reachable == [
            False, True]

        lone_nats.api(f"STREAM.DELETE.{cluster.name}_catalog")
        cluster["a"].reach("create", "new", "--source", "r")
        assert names(cluster["b"]) == ["a/b:c", "again", "new"]
        cluster.settle("new")


def rewind_catalog(cluster, messages):
    """Makes the stream anew, with the given messages of the old one."""
    name = f"{cluster.name}_catalog"
    config = cluster.nats.api(f"STREAM.INFO.{name}")["config"]
    kept = [cluster.nats.api(f"STREAM.MSG.GET.{name}", seq=sequence)["message"]
            for sequence in messages]
    cluster.nats.api(f"STREAM.DELETE.{name}")
    cluster.nats.api(f"STREAM.CREATE.{name}", **config)
    for message in kept:
        cluster.nats.request(
            message["subject"], base64.b64decode(message["data"]))


def test_a_catalog_that_loses_its_end_loses_no_graph(lone_nats):
    with Cluster(lone_nats, ids="a") as cluster:
        for graph in "g", "half", "whole":
            cluster["a"].create(graph)
            cluster["a"].apply("+r x", graph)
        rewind_catalog(cluster, range(1, 5))
        assert names(cluster["a"]) == ["g", "half", "whole"]
        cluster.kill("a")
        cluster.start("a")
        assert cluster["a"].apply("?x", "half").reachable == [True]


def test_a_new_catalog_is_not_taken_for_the_old_one(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 1, ids="ab") as cluster:
        cluster["a"].create()
        assert names(cluster["b"]) == ["g"]
        with cluster.frozen("b"):
            cluster.kill("a")
            rewind_catalog(cluster, [])
            cluster.start("a")
            cluster["a"].create("h")  # Now it is as long as the old one.
        wait_until(lambda: len(cluster.view().servers) == 2)
        assert names(cluster["b"]) == ["g", "h"]


def test_a_wrong_advertised_address_is_refused(lone_nats, empty_server):
    flags = Cluster(lone_nats).flags_of("a")
    for address, cause in [(free_address(), "nothing listens"),
                           (empty_server.address, "another server answers")]:
        assert f"--advertise {address}: {cause}" in run(
            BIN / "reachd", "--listen", "127.0.0.1:0", "--metrics-listen",
            "off", "--advertise", address, *flags, code=1).stderr
    address = free_address()
    with Server("--advertise", address, *flags, listen=address) as server:
        assert "--advertise" not in server.log()
    with socket.create_server(("127.0.0.1", 0)) as mute, Server(
            "--advertise", f"127.0.0.1:{mute.getsockname()[1]}",
            *flags) as server:
        assert "cannot reach itself" in server.log()


def test_graphs_are_created_side_by_side(nats):
    with Cluster(nats) as cluster:
        graphs = [f"g{i:02}" for i in range(40)]
        with ThreadPoolExecutor(len(graphs)) as pool:
            list(pool.map(cluster["a"].create, graphs))
        assert names(cluster["b"]) == graphs
        assert all(cluster["c"].apply("?r", g).reachable for g in graphs)


def test_sizes_even_out_and_stay_so_without_their_planner(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 0.6, ids="bcd") as cluster:
        sizes = {}
        for i in range(22):  # Only those whose names all choose one server.
            cluster["b"].create(graph := f"g{i}", "0")
            if cluster.settle(graph)[0] == "d":
                sizes[graph] = 10_000 + 500 * i
        for graph, size in sizes.items():
            cluster["b"].reach("load", graph, "-", stdin=chain(size))
        weights = {graph: int(cluster["b"].describe(graph)["memory_bytes"])
                   for graph in sizes}

        def even():
            owned, held = collections.Counter(), collections.Counter()
            for entry in cluster.view().graphs:
                size = weights.get(entry.graph, 0)
                owned[entry.owner] += size
                for node in entry.owner, *(s.server for s in entry.standbys):
                    held[node] += size
            return all(
                max(shares[n] for n in cluster.servers)
                <= 1.5 * min(shares[n] for n in cluster.servers)
                for shares in (owned, held))
        wait_until(even)
        cluster.start("a")
        cluster.kill("b")
        wait_until(even)
        assert all(cluster["a"].apply(f"?{size}", graph).reachable == [True]
                   for graph, size in sizes.items())


def test_a_server_takes_over_no_more_than_it_can_hold(lone_nats):
    with Cluster(lone_nats, "--failure-timeout", 1, ids="a") as cluster:
        small = ["--max-memory", f"{cluster['a'].status('VmRSS') + 30_000}KiB"]
        cluster["a"].create(source="0")
        cluster["a"].create("small")
        cluster["a"].reach("load", "g", "-", stdin=chain(1_500_000))
        cluster.start("b", flags=small)
        cluster.settle("small")
        assert not cluster.placement().standbys
        cluster.kill("a")
        cluster["b"].reach("insert", "small", "r", "x")
        code, message = error_of(lambda: cluster["b"].apply("?1"))
        assert code == StatusCode.RESOURCE_EXHAUSTED
        assert "no server has the memory for graph g" in message
        cluster.start("d", flags=small)
        assert "has the memory" in error_of(
            lambda: cluster["d"].apply("?1"))[1]
        cluster.start("a")
        assert cluster["b"].apply("?1500000").reachable == [True]
        cluster.kill("a")
        cluster["b"].reach("drop", "g")
        assert names(cluster["b"]) == ["small"]


def test_a_released_cluster_is_upgraded_one_server_at_a_time(
        nats, reach_package):
    if "REACH_TEST_RELEASED" not in os.environ:
        pytest.skip("REACH_TEST_RELEASED is not set")
    released = Path(os.environ["REACH_TEST_RELEASED"])
    with Cluster(nats, "--snapshot-after", 50_000, ids="") as cluster:
        cluster.start(*"abc", programs=released)
        cluster["a"].create(parallel_edges=True)
        addresses = cluster.addresses.split(",")
        with History(reach_package, addresses, with_view=False) as history:
            # One step back is among them.
            for step, (node, programs) in enumerate(
                    zip("abbbc", [BIN, BIN, released, BIN, BIN])):
                history.wait_for_progress()
                cluster.settle()
                cluster.kill(node, how=signal.SIGTERM)
                cluster.start(node, programs=programs)
                cluster[node].reach("create", f"h{step}", "--source", "r")
                assert all(f"h{step}" in names(s) for s in cluster.others())
            history.wait_for_progress()
        with reach_package.Client(cluster.addresses) as client:
            history.check(list(client.edges("g")))
            client.add_view("g", "v", "end", backward=True)
        cluster.kill(cluster.settle()[0])
        assert "r\n" in run(released / "reach", "--server", cluster.addresses,
                            "list", "g").stdout
