"""What a cluster does when nothing fails."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import (BIN, PATIENCE, error_of, pb, pb_grpc, readable, run,
                     wait_until)


@pytest.fixture
def cluster(nats):
    with Cluster(nats) as started:
        yield started


def ask(server, vertex, graph="g", **fields):
    return server.stub.Query(pb.QueryRequest(
        graph=graph, vertex=vertex, **fields), timeout=PATIENCE)


def owners_of(cluster):
    """By graph, once each has an owner and one warm standby."""
    def settled():
        graphs = cluster.view().graphs
        return all(entry.owner and [s.warm for s in entry.standbys] == [True]
                   for entry in graphs) and graphs
    return {entry.graph: entry.owner for entry in wait_until(settled)}


def test_any_server_takes_any_call(cluster):
    cluster["a"].create()
    for revision, (node, server) in enumerate(cluster.servers.items()):
        watch = server.stub.Watch(pb.WatchRequest(graph="g"))
        assert next(watch).revision == 2 * revision
        assert server.stub.InsertEdge(pb.InsertEdgeRequest(
            graph="g", from_vertex="r", to_vertex=node)).changed
        assert list(next(watch).gained) == [node]
        watch.cancel()
        replies = server.stub.Stream(iter([
            pb.StreamRequest(graph="g", batch=readable(f"+{node} x{node}")),
            pb.StreamRequest(batch=readable(f"?x{node}, ?y"))]))
        assert [list(r.result.reachable) for r in replies] == [
            [], [True, False]]
        assert server.reach("path", "g", node).stdout == f"r\n{node}\n"
        assert f"r\t{node}\n" in server.reach("export", "g").stdout
        assert f"x{node}\n" in server.reach("list", "g").stdout
        assert f"lost\tx{node}\n" in server.reach(
            "whatif", "g", "-", stdin=f"- r {node}\n").stdout
        server.reach("set-algorithm", "g", "ses")
        assert server.describe()["algorithm"].startswith("ses")
        assert server.metrics().graph.edges == 2 * revision + 2
        listed, = json.loads(server.reach("graphs", "--json").stdout)
        assert listed["revision"] == 2 * revision + 2


def test_a_slow_reader_gets_the_last_message(cluster):
    cluster["a"].create()
    size = 20_000
    cluster["a"].reach("load", "g", "-",
                       stdin="".join(f"r {v}\n" for v in range(size)))
    narrow = [("grpc.enable_http_proxy", 0), ("grpc.http2.bdp_probe", 0),
              ("grpc.http2.lookahead_bytes", 1024)]
    for server in cluster.servers.values():
        with grpc.insecure_channel(server.address, narrow) as channel:
            edges = 0
            for chunk in pb_grpc.ReachServiceStub(channel).Export(
                    pb.ExportRequest(graph="g"), timeout=PATIENCE):
                edges += len(chunk.edges)
                time.sleep(0.01)
        assert edges == size


def test_health_checking_and_reflection_are_served(cluster):
    channel = cluster["a"].channel
    assert channel.unary_unary("/grpc.health.v1.Health/Check")(b"") == (
        b"\x08\x01")
    reflect = channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    assert b"reach.v1.ReachService" in next(reflect(iter([b"\x3a\x00"])))


def test_a_slow_call_still_ends_at_its_deadline_and_can_be_dropped(cluster):
    stuck = cluster["a"].make_stuck()
    for server in cluster.others():
        assert error_of(lambda: server.stub.GetGraph(
            pb.GetGraphRequest(graph="stuck"), timeout=0.3))[0] == (
                StatusCode.DEADLINE_EXCEEDED)
        assert server.stub.Query(
            pb.QueryRequest(graph="stuck", vertex="1")).reachable
    cluster["b"].reach("drop", "stuck")
    assert stuck.code() == StatusCode.NOT_FOUND


def test_a_batch_is_acknowledged_although_those_behind_it_are_stuck(cluster):
    server = cluster["a"]
    server.create_ring("g")
    small_ring = ", ".join(f"+r{v} r{(v + 1) % 50}" for v in range(50))
    # Cutting it off takes long enough for the other batches to queue up.
    batches = [f"+0 r0, {small_ring}, -0 r0", "-0 1",
               ", ".join(f"+0 {v:01000}" for v in range(2000))]
    replies = server.stub.Stream(iter(
        pb.StreamRequest(graph="g", batch=readable(batch))
        for batch in batches), timeout=PATIENCE)
    assert next(replies).result.deleted == 1
    server.reach("drop", "g")


def test_only_an_owner_is_pinned(cluster):
    def cores_of(node):
        status = cluster[node].writer_threads()["g"]
        return os.sched_getaffinity(int(status["Pid"]))
    cluster["a"].create()
    owner, standby = cluster.settle()
    assert cores_of(owner) == {cluster[owner].describe()["core"]}
    wait_until(lambda: cores_of(standby) == os.sched_getaffinity(0))
    cluster.kill(owner)
    assert {cluster[standby].describe()["core"]} == cores_of(standby)


def test_errors_and_their_details_come_through_any_server(cluster):
    cluster["a"].create()
    for server in cluster.others():
        assert error_of(server.create)[0] == StatusCode.ALREADY_EXISTS
        assert error_of(lambda: ask(server, "r", "nope")) == (
            StatusCode.NOT_FOUND, 'there is no graph "nope"')
        assert "not a graph name" in error_of(lambda: ask(server, "r", "?"))[1]
        stale = server.stub.Apply.future(pb.ApplyRequest(
            graph="g", batch=pb.Batch(expected_revision=7)))
        assert stale.code() == StatusCode.ABORTED
        assert dict(stale.trailing_metadata())["reach-revision"] == "0"
        assert list(server.stub.Stream(iter([]))) == []


def test_a_name_is_created_once_and_every_server_knows_at_once(cluster):
    servers = cluster.others()
    for _ in range(2):
        calls = [server.stub.CreateGraph.future(pb.CreateGraphRequest(
            graph="a/b.c:d", sources=["r"])) for server in servers]
        assert sorted(call.code().name for call in calls) == [
            "ALREADY_EXISTS", "ALREADY_EXISTS", "OK"]
        graph = next(c.result().graph for c in calls if not c.exception())
        assert {ask(s, "r", graph.name).incarnation for s in servers} == {
            graph.incarnation}
        watches = [s.stub.Watch(pb.WatchRequest(graph=graph.name))
                   for s in servers]
        assert all(next(watch).last_chunk for watch in watches)
        servers[0].reach("drop", graph.name)
        for server, watch in zip(servers, watches):
            assert error_of(lambda: ask(server, "r", graph.name))[0] == (
                StatusCode.NOT_FOUND)
            assert error_of(lambda: list(watch))[0] == StatusCode.NOT_FOUND
        assert cluster.stream_of(graph) not in cluster.nats.streams()


def test_a_standby_answers_a_read_with_min_revision(cluster):
    cluster["a"].create()
    revision = cluster["a"].apply("+r x").revision
    owner, standby = cluster.settle()
    wait_until(lambda: cluster.placement().standbys[0].lag == 0)
    for server in cluster.others():
        code, message = error_of(lambda: ask(server, "x", min_revision=9))
        assert code == StatusCode.OUT_OF_RANGE and "not yet at 9" in message
    for _ in range(5):
        assert ask(cluster[standby], "x", min_revision=revision).reachable
    for command in (["query", "g", "x"], ["path", "g", "x"], ["list", "g"],
                    ["export", "g"]):
        assert "x" in cluster[standby].reach(
            *command, "--min-revision", revision).stdout
    assert not any(entry.kind == "query"
                   for entry in cluster[owner].metrics().latencies)


def test_a_server_that_joins_takes_its_share_and_gives_it_back(nats):
    with Cluster(nats, ids="ab") as cluster:
        names = [f"g{i}" for i in range(12)]
        with ThreadPoolExecutor() as pool:
            list(pool.map(cluster["a"].create, names))
        for name in names:
            cluster["b"].apply(f"+r {name}", name)
        before = owners_of(cluster)
        assert set(before.values()) == {"a", "b"}

        cluster.start("c")
        wait_until(lambda: "c" in owners_of(cluster).values())
        assert all(owner in (before[name], "c")
                   for name, owner in owners_of(cluster).items())
        for name in names:
            cluster["c"].apply(f"+{name} x", name)
        wait_until(lambda: not any(
            standby.lag for entry in cluster.view().graphs
            for standby in entry.standbys))
        assert not any("anew" in server.log() for server in cluster.others())
        cluster.kill("c", how=signal.SIGTERM)
        assert owners_of(cluster) == before
        assert all(ask(cluster["a"], "x", name).reachable for name in names)


def test_sigterm_hands_over_before_the_server_is_missed(nats):
    with Cluster(nats, "--failure-timeout", 4, ids="ab") as cluster:
        cluster["a"].create()
        owner, standby = cluster.settle()
        cluster[owner].apply("+r x")
        cluster[owner].stop()
        assert "gives it up" in cluster[owner].log()
        cluster.kill(owner)
        assert [s.id for s in cluster.view().servers] == [standby]
        assert ask(cluster[standby], "x").reachable


def test_a_batch_over_the_message_limit_is_one_revision(cluster):
    graph = cluster["a"].create()
    names = [f"{i:01000}" for i in range(3500)]
    cluster["a"].apply(", ".join(f"+r {name}" for name in names))
    assert cluster.nats.state_of(cluster.stream_of(graph))["bytes"] > 3 << 20
    cluster.kill(cluster.settle()[0])
    after = cluster.others()[0].describe()
    assert (after["revision"], after["edges"]) == (1, len(names))


def test_snapshots_trim_the_stream_and_keep_the_history(nats):
    with Cluster(nats, "--snapshot-after", 1000, ids="a") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        for i in range(100):
            cluster["a"].apply(f"+r {i}")
        for _ in range(200):  # Each leaves an empty message.
            ask(cluster["a"], "r")
        wait_until(lambda: nats.state_of(stream)["messages"] < 100)
        cluster.kill("a")
        cluster.start("a")
        assert cluster["a"].describe()["edges"] == 100
        assert cluster["a"].reach(
            "watch", "g", "--after", 98, "--until", 100).stdout == (
                "99\tgained\t98\n100\tgained\t99\n")


def test_snapshots_are_rarer_in_a_rush_unless_the_stream_is_limited(nats):
    def snapshots(*flags):
        with Cluster(nats, "--snapshot-after", 5000, *flags,
                     ids="a") as cluster:
            cluster["a"].create()
            for _ in range(100):
                cluster["a"].apply(", ".join(["+r x", "-r x"] * 500))
            return cluster["a"].log().count("taking a snapshot")

    assert 5 <= snapshots() < snapshots("--nats-stream-bytes", "16MiB")


def test_the_list_of_graphs_is_trimmed_too(nats):
    with Cluster(nats, ids="a") as cluster:
        cluster["a"].create()
        for _ in range(1100):  # Each leaves an empty message.
            error_of(lambda: ask(cluster["a"], "r", "nope"))
        wait_until(
            lambda: nats.state_of(f"{cluster.name}_catalog")["first_seq"] > 1)
        cluster.start("b")
        assert ask(cluster["b"], "r").reachable


def test_a_search_algorithm_keeps_its_watch_across_a_failover(cluster):
    cluster["a"].create(algorithm="lbfs")
    owner, standby = cluster.settle()
    cluster["a"].reach("watch", "g", "--until", 0)
    cluster.kill(owner)
    cluster[standby].apply("+r x")
    assert cluster[standby].describe()["algorithm"] == "lbfs"
    assert cluster[standby].reach(
        "watch", "g", "--after", 0, "--until", 1).stdout == "1\tgained\tx\n"


def test_a_backup_moves_a_graph_into_a_cluster(server, cluster, tmp_path):
    server.apply("+r a, +a b, +c d")
    server.reach("backup", "g", tmp_path / "g.backup")
    cluster["b"].reach("restore", "moved", tmp_path / "g.backup")
    cluster.kill(cluster.settle("moved")[0])
    exported = cluster.others()[0].reach("export", "moved").stdout
    assert sorted(exported.splitlines()) == ["a\tb", "c\td", "r\ta"]


def test_reach_cluster_shows_servers_owners_and_lag(cluster, empty_server):
    cluster["a"].create()
    cluster["a"].apply("+r x")
    owner, standby = cluster.settle()
    wait_until(lambda: cluster.placement().standbys[0].lag == 0)
    rows = [line.split()
            for line in cluster["a"].reach("cluster").stdout.splitlines()]
    assert [owner, cluster[owner].address, "up", "1", "0"] in rows
    assert rows[-1] == ["g", owner, standby, "1", "0"]
    shown = json.loads(cluster["a"].reach("cluster", "--json").stdout)
    assert [entry["id"] for entry in shown["servers"]] == ["a", "b", "c"]
    assert 'reachd_edges{graph="g"} 1' in cluster[owner].scrape()
    assert "reachd_edges{" not in cluster[standby].scrape()
    assert "reachd_cluster_standby_graphs 1" in cluster[standby].scrape()
    assert "in no cluster" in empty_server.reach("cluster", code=1).stderr


def test_a_second_server_with_one_id_is_refused(cluster):
    refused = run(BIN / "reachd", "--listen", "127.0.0.1:0",
                  "--metrics-listen", "off", *cluster.flags_of("a"), code=1)
    assert "has the id a too" in refused.stderr
    assert {s.address for s in cluster.view(cluster["b"]).servers} == set(
        cluster.addresses.split(","))


@pytest.mark.parametrize("flags, cause", [
    ("--nats 127.0.0.1", "needs --node-id"),
    ("--node-id a", "requires --nats"),
    ("--nats 127.0.0.1 --node-id a*", "is not 1 to 64"),
    ("--nats 127.0.0.1 --node-id a --in-memory", "choose one of"),
    ("--nats http://u:secret@127.0.0.1:1 --node-id a", "is not a URL"),
    ("--nats nats://u:secret@nats.invalid --node-id a", "needs a tls://"),
    ("--nats 127.0.0.1 --node-id a --listen 0.0.0.0:0", "--advertise")])
def test_wrong_settings_are_explained(flags, cause):
    message = run(BIN / "reachd", *flags.split(), code=2).stderr
    assert cause in message and "secret" not in message
