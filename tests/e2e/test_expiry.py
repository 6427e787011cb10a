"""Edges and sources that run out, by the real clock."""

import json
import signal
import time

import pytest

from cluster import Cluster
from harness import Server, pb, wait_until


def deadlines_of(server, graph="g"):
    """In seconds, by the edge's head."""
    rows = map(json.loads, server.reach(
        "export", graph, "--show-kinds", "--json").stdout.splitlines())
    return {row["to_vertex"]: row["expires_unix_ms"] / 1000
            for row in rows if "expires_unix_ms" in row}


def test_what_runs_out_goes_in_a_revision_of_its_own(server):
    start = time.time()
    server.reach("apply", "g", "-", "--atomic", stdin=(
        "+ r brief ttl=1s\n+source spare ttl=1s\n+ r long ttl=1s\n"
        "+ r long ttl=7d\n+ r kept ttl=1s\n+ r kept\n"
        "+ r shared kind=a ttl=1s\n+ r shared kind=b\n"))
    watch = server.reach("watch", "g", "--after", 1, "--until", 2)
    assert sorted(watch.stdout.splitlines()) == [
        "2\tlost\tbrief", "2\tlost\tspare"]
    assert time.time() >= start + 1
    assert sorted(server.reach("export", "g", "--show-kinds").stdout.split(
        "\n")) == ["", "r\tkept\tdefault", "r\tlong\tdefault", "r\tshared\tb"]
    assert 'reachd_deadlines{graph="g"} 1\n' in server.scrape()


def test_a_graph_sleeps_until_its_deadline(server):
    def wakings():
        return server.writer_threads()["g"]["voluntary_ctxt_switches"]

    def sleeps():
        before = wakings()
        time.sleep(2)
        return wakings() == before
    server.reach("load", "g", "-", "--ttl", "2h", stdin="r a\n")
    wait_until(sleeps)
    assert list(deadlines_of(server)) == ["a"]


def test_time_passes_while_the_server_is_down(tmp_path):
    with Server("--data-dir", tmp_path) as server:
        server.create()
        server.reach("load", "g", "-", "--ttl", "2s",
                     stdin="".join(f"r {v}\n" for v in range(30_000)))
        overdue = time.time() + 2
        server.reach("set-edges", "g", "r", "stays", "--kind", "k",
                     "--ttl", "1h")
        stays = deadlines_of(server)["stays"]
        server.stop(signal.SIGKILL)
    time.sleep(max(overdue - time.time(), 0))
    with Server("--data-dir", tmp_path) as server:
        assert server.apply("?0, ?29999").reachable == [False, False]
        assert deadlines_of(server) == {"stays": stays}


def test_a_failover_keeps_the_deadlines(nats):
    with Cluster(nats, "--failure-timeout", 2, ids="ab") as cluster:
        cluster["a"].create()
        owner, standby = cluster.settle()
        heir = cluster[standby]
        heir.reach("insert", "g", "r", "stays", "--ttl", "1h")
        before = deadlines_of(heir)
        heir.reach("insert", "g", "r", "goes", "--ttl", "1s")
        with cluster.frozen(owner):
            time.sleep(1)
            assert heir.reach("query", "g", "goes").stdout == (
                "goes\tunreachable\n")
            assert deadlines_of(heir) == before


def test_a_retry_renews_nothing(server):
    request = pb.ApplyRequest(
        graph="g", batch=pb.Batch(producer_id="p", sequence=1, operations=[
            pb.Operation(insert_edge=dict(
                from_vertex="r", to_vertex="a", ttl_ms=3_600_000))]))
    server.stub.Apply(request)
    before = deadlines_of(server)
    time.sleep(0.01)
    assert server.stub.Apply(request).result.revision == 1
    assert deadlines_of(server) == before != {}


def test_a_restored_backup_has_the_deadlines_that_it_had(server, tmp_path):
    server.reach("insert", "g", "r", "stays", "--ttl", "1h")
    before = deadlines_of(server)
    server.reach("apply", "g", "-",
                 stdin="+ r goes ttl=1s\n+source also ttl=1s\n")
    server.reach("backup", "g", tmp_path / "backup")
    wait_until(lambda: server.describe()["deadlines"] == 1)
    server.reach("restore", "copy", tmp_path / "backup")
    assert server.reach("list", "copy").stdout.split() == ["r", "stays"]
    assert deadlines_of(server, "copy") == before


def test_parallel_edges_refuse_a_ttl(server):
    server.create("copies", parallel_edges=True)
    assert "parallel" in server.reach(
        "insert", "copies", "r", "a", "--ttl", "1h", code=1).stderr
    assert server.describe("copies")["revision"] == 0


@pytest.mark.parametrize("duration", ["0s", "-1s", "5", "1w", "99999999d"])
def test_a_bad_duration_is_wrong_usage(server, duration):
    assert duration in server.reach(
        "insert", "g", "r", "a", f"--ttl={duration}", code=2).stderr


def test_python_has_ttls(server, reach_package):
    with reach_package.Client(server.address) as client:
        events = client.watch("g")
        client.insert("g", "r", "a", ttl=0.2)
        assert (next(events).gained, next(events).lost) == ({"a"}, {"a"})
        client.load("g", [(1, 2), (2, 3)], kind="feed", ttl=3600)
        assert client.describe("g").deadlines == 2
